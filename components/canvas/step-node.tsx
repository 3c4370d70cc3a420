import { IconCircleDashed, IconPlus } from '@tabler/icons-react';
import { Handle, Position, useNodeConnections, useUpdateNodeInternals, type NodeProps } from '@xyflow/react';
import { memo, useEffect, useMemo, useRef } from 'react';
import { allProblems, useEditor, useEditorStore } from '@/components/editor/editor-store';
import { ProblemIcon } from '@/components/forms/problem-note';
import { describeProblem, isUnfinished } from '@/lib/edit/describe-problem';
import { AFTER } from '@/lib/edit/links';
import type { OutputName } from '@/lib/nodes/declaration';
import { declarationOf } from '@/lib/nodes/registry';
import { parseNodeSettings } from '@/lib/pipeline/check-pipeline';
import type { Problem } from '@/lib/errors';
import { FINISHED, itemId } from './flow-ids';
import { NodeIcon } from './node-icon';
import { NodeProgressLines } from './node-progress';
import classes from './step-node.module.css';

/** The problem that most needs seeing, as text so that the node is redrawn only when it changes. */
function worstOf(problems: Problem[]): string | undefined {
  const rankOf = (problem: Problem) => (problem.severity === 'warning' ? 2 : Number(isUnfinished(problem)));
  return JSON.stringify(
    problems.toSorted(
      (a, b) =>
        rankOf(a) - rankOf(b) || Number(b.message.startsWith('Nothing')) - Number(a.message.startsWith('Nothing')),
    )[0],
  );
}

export const StepNode = memo(
  function StepNode(props: NodeProps) {
    const id = itemId(props.id);
    const node = useEditor(({ document }) => document.nodes[id]);
    const worst = useEditor((state) => worstOf(allProblems(state).filter((problem) => problem.node === id)));
    const lit = useEditor(({ lineage }) => lineage && (lineage.columns.get(id)?.join(', ') ?? false));
    const declaration = declarationOf(node?.type ?? '');
    const summary = useMemo(() => {
      const settings = node && declaration && parseNodeSettings(node, declaration).settings;
      return settings && declaration?.summary(settings);
    }, [node, declaration]);
    useRemeasuredPorts(props.id, node?.type);
    if (!node) return null;

    const problem: Problem | undefined = worst && JSON.parse(worst);
    const state = problem && (isUnfinished(problem) ? 'unfinished' : problem.severity);
    const name = node.label || id;
    const line = problem && state !== 'warning' ? describeProblem(problem, declaration) : summary || declaration?.label;
    const { inputs = [], outputs = [], role } = declaration ?? {};
    const ordering = { className: classes.order, isConnectable: role === 'command' };
    return (
      <div
        className={classes.node}
        data-state={state}
        data-role={role}
        data-selected={props.selected || undefined}
        data-lit={lit === undefined ? undefined : lit !== false}
      >
        {lit && <div className={classes.lineage}>{lit}</div>}
        <span className={classes.icon} title={declaration?.label}>
          <NodeIcon name={declaration?.icon} size={14} />
        </span>
        <strong className={classes.name} title={name}>
          {name}
        </strong>
        <span className={classes.summary} title={line}>
          {line}
        </span>
        {problem && (
          <span className={classes.mark} title={describeProblem(problem, declaration)}>
            {state === 'unfinished' ? (
              <IconCircleDashed size={16} role="img" aria-label="Unfinished" />
            ) : (
              <ProblemIcon severity={problem.severity} size={16} />
            )}
          </span>
        )}
        <NodeProgressLines id={id} name={name} hasRows={role !== 'command'} />
        <Handle type="target" id={AFTER} position={role === 'command' ? Position.Left : Position.Top} {...ordering} />
        <Handle type="source" id={FINISHED} position={Position.Right} {...ordering} />
        {inputs.map(({ name: port, label, holds }, index) => (
          <Handle
            key={port}
            type="target"
            id={port}
            position={Position.Left}
            className={classes.port}
            title={label}
            data-many={holds !== 'one' || undefined}
            data-label={inputs.length > 1 ? label[0] : undefined}
            style={{ top: `${((index + 0.5) / inputs.length) * 100}%` }}
          />
        ))}
        {outputs.map((port) => (
          <OutputPort key={port} node={id} name={name} port={port} />
        ))}
      </div>
    );
  },
  (before, after) => before.id === after.id && before.selected === after.selected,
);

function OutputPort({ node, name, port }: { node: string; name: string; port: OutputName }) {
  const store = useEditorStore();
  const used = useNodeConnections({ handleType: 'source', handleId: port }).length > 0;
  const label = port === 'rejects' ? `Add a node for the rejects of ${name}` : `Add a node after ${name}`;
  return (
    <>
      <Handle
        type="source"
        id={port}
        position={Position.Right}
        className={classes.port}
        data-port={port}
        title={port === 'rejects' ? 'Rejected rows' : 'Output'}
      />
      <button
        type="button"
        className={`${classes.plus} nodrag`}
        data-port={port}
        data-used={used || undefined}
        tabIndex={-1}
        aria-label={label}
        title={label}
        onClick={(event) => {
          event.stopPropagation();
          store.setState({ picker: { from: { node, port } } });
        }}
      >
        <IconPlus size={12} stroke={2.2} aria-hidden />
      </button>
    </>
  );
}

/** Restoring a version can put a node of another type, with other ports, under the same id. */
function useRemeasuredPorts(id: string, type: string | undefined): void {
  const update = useUpdateNodeInternals();
  const measured = useRef(type);
  useEffect(() => {
    if (measured.current !== type) update(id);
    measured.current = type;
  }, [id, type, update]);
}
