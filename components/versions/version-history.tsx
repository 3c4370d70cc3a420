'use client';

import { Button, SegmentedControl, Text, UnstyledButton } from '@mantine/core';
import { IconArrowBackUp, IconVersions } from '@tabler/icons-react';
import { useState, type ReactNode } from 'react';
import { useVersion, useVersions } from '@/components/api/use-pipelines';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { Time } from '@/components/page/time';
import type { VersionSummary } from '@/lib/api/pipelines';
import { emptyDocument, serializeDocument, type PipelineDocument } from '@/lib/pipeline/document';
import { DocumentDiff } from './document-diff';
import classes from './versions.module.css';

interface Props {
  pipelineId: string;
  draft: PipelineDocument;
  onRestore(document: PipelineDocument, version: number): void;
}

export function VersionHistory(props: Props) {
  return (
    <QueryResult query={useVersions(props.pipelineId)}>
      {(versions) =>
        versions.length > 0 ? (
          <History {...props} versions={versions} />
        ) : (
          <EmptyState icon={IconVersions} title="No versions yet">
            The draft saves itself. Publish it to keep a numbered version that you can compare with and go back to.
          </EmptyState>
        )
      }
    </QueryResult>
  );
}

function History({ pipelineId, draft, onRestore, versions }: Props & { versions: VersionSummary[] }) {
  /** Undefined is the draft. */
  const [selected, setSelected] = useState<number>();
  const [againstDraft, setAgainstDraft] = useState(false);
  const number = selected ?? versions.length;
  const version = useVersion(pipelineId, number);
  const previous = useVersion(pipelineId, selected !== undefined && selected > 1 ? selected - 1 : undefined);

  function diffOf(document: PipelineDocument) {
    if (selected === undefined) return <DocumentDiff before={document} after={draft} />;
    if (againstDraft) return <DocumentDiff before={draft} after={document} />;
    if (selected === 1) return <DocumentDiff before={emptyDocument(document.name)} after={document} />;
    return <QueryResult query={previous}>{(before) => <DocumentDiff before={before} after={document} />}</QueryResult>;
  }
  const entry = (value: number | undefined, title: string, detail: ReactNode, note?: string) => (
    <li key={title}>
      <UnstyledButton className={classes.entry} aria-current={value === selected} onClick={() => setSelected(value)}>
        <strong>{title}</strong> <span>{detail}</span>
        {note && <p>{note}</p>}
      </UnstyledButton>
    </li>
  );

  return (
    <div className={classes.history}>
      <ul className={classes.entries} aria-label="Versions">
        {entry(undefined, 'Draft', 'now')}
        {versions.map((each) => entry(each.number, `Version ${each.number}`, <Time at={each.createdAt} />, each.note))}
      </ul>
      <div className={classes.detail} tabIndex={0}>
        <div className={classes.toolbar}>
          {selected === undefined ? (
            <Text size="sm">Changes since version {number}</Text>
          ) : (
            <>
              <SegmentedControl
                size="xs"
                aria-label="Comparison"
                value={String(againstDraft)}
                onChange={(value) => setAgainstDraft(value === 'true')}
                data={[
                  { value: 'false', label: 'What it changed' },
                  { value: 'true', label: 'What restoring it changes' },
                ]}
              />
              <Button
                leftSection={<IconArrowBackUp size={16} />}
                disabled={!version.data || serializeDocument(version.data) === serializeDocument(draft)}
                onClick={() => version.data && onRestore(version.data, number)}
              >
                Restore version {number}
              </Button>
            </>
          )}
        </div>
        <QueryResult query={version}>{diffOf}</QueryResult>
      </div>
    </div>
  );
}
