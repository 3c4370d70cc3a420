import { IconPlus, IconX } from '@tabler/icons-react';
import { BaseEdge, EdgeToolbar, getBezierPath, type EdgeProps } from '@xyflow/react';
import { memo, useMemo, useState } from 'react';
import { useEditor, useEditorStore } from '@/components/editor/editor-store';
import { IconButton } from '@/components/forms/icon-button';
import { flowKey } from '@/lib/edit/lineage';
import { AFTER, disconnect } from '@/lib/edit/links';
import classes from './canvas.module.css';
import { linkWithId } from './flow-ids';

export const LinkEdge = memo(function LinkEdge({ id, selected, data, ...ends }: EdgeProps) {
  const store = useEditorStore();
  const link = useMemo(() => linkWithId(id), [id]);
  const [hovered, setHovered] = useState(false);
  const key = flowKey(link.from, link.to);
  const lit = useEditor(({ lineage }) => lineage?.flows.has(key));
  const flowing = useEditor(({ progress }) => progress.get(link.to)?.state === 'running');
  const alone = useEditor((state) => state.selected.length === 0);
  const [path, x, y] = getBezierPath(ends);
  const kind = link.port === AFTER ? AFTER : link.from.port;
  return (
    <g
      className={classes.link}
      data-kind={kind}
      data-lit={lit}
      data-flowing={(flowing && kind === 'output') || undefined}
      data-active={selected || hovered || !!data?.aimed || undefined}
      data-aimed={!!data?.aimed || undefined}
      onMouseEnter={({ buttons }) => setHovered(buttons === 0)}
      onMouseLeave={() => setHovered(false)}
    >
      <BaseEdge path={path} interactionWidth={36} />
      {(hovered || (selected && alone)) && (
        <EdgeToolbar
          edgeId={id}
          x={x}
          y={y}
          isVisible
          className={`${classes.linkTools} nopan`}
          style={{ zIndex: 1001 }}
          onClick={(event) => event.stopPropagation()}
        >
          {kind !== AFTER && (
            <IconButton
              icon={IconPlus}
              size="sm"
              label="Insert a node here"
              onClick={() => store.setState({ picker: { into: link } })}
            />
          )}
          <IconButton
            icon={IconX}
            size="sm"
            label="Disconnect"
            onClick={() => store.getState().edit((document) => disconnect(document, [link]))}
          />
        </EdgeToolbar>
      )}
    </g>
  );
});
