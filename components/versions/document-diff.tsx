import { Badge, Text } from '@mantine/core';
import { diffWordsWithSpace } from 'diff';
import { useMemo, type ReactNode } from 'react';
import { PipelineDiagram, type Tone } from '@/components/diagram/pipeline-diagram';
import { diffDocuments, type Change, type SettingChange } from '@/lib/pipeline/diff-documents';
import type { PipelineDocument } from '@/lib/pipeline/document';
import classes from './versions.module.css';

const LOOKS: Record<Change, { tone: Tone; color?: string; caption?: string }> = {
  added: { tone: 'success', color: 'green', caption: 'Added' },
  removed: { tone: 'danger', color: 'red', caption: 'Removed' },
  changed: { tone: 'warning', color: 'yellow', caption: 'Changed' },
  same: { tone: 'plain' },
};

export function DocumentDiff({ before, after }: { before: PipelineDocument; after: PipelineDocument }) {
  const { nodes, edges, general, moved } = useMemo(() => diffDocuments(before, after), [before, after]);
  const changed = nodes.filter(({ change }) => change !== 'same');
  return (
    <>
      <PipelineDiagram
        label="The pipeline, with its changes marked"
        nodes={nodes.map((node) => ({ ...node, ...LOOKS[node.change] }))}
        edges={edges.map((edge) => ({ ...edge, tone: LOOKS[edge.change].tone }))}
      />
      <ul className={classes.changes} aria-label="Changes">
        {general.length > 0 && <Changes title="The pipeline" settings={general} />}
        {changed.map(({ id, node, change, settings }) => (
          <Changes key={id} title={node.label || id} settings={settings}>
            <Badge color={LOOKS[change].color}>{LOOKS[change].caption}</Badge>
          </Changes>
        ))}
        {(moved || changed.length + general.length === 0) && (
          <Text component="li" size="sm" c="dimmed">
            {moved ? 'Nodes were moved on the canvas.' : 'No changes.'}
          </Text>
        )}
      </ul>
    </>
  );
}

function Changes({ title, settings, children }: { title: string; settings: SettingChange[]; children?: ReactNode }) {
  return (
    <li>
      <div className={classes.changeTitle}>
        {title} {children}
      </div>
      <dl className={classes.settings}>
        {settings.map((setting, index) => (
          <div key={index}>
            <dt>{setting.label}</dt>
            <dd>
              <Words {...setting} />
            </dd>
          </div>
        ))}
      </dl>
    </li>
  );
}

function Words({ before, after }: SettingChange) {
  const pieces = diffWordsWithSpace(before, after, { maxEditLength: 400 }) ?? [
    { value: before, removed: true, added: false },
    { value: after, removed: false, added: true },
  ];
  return pieces.map(({ value, added, removed }, index) =>
    added ? <ins key={index}>{value}</ins> : removed ? <del key={index}>{value}</del> : value,
  );
}
