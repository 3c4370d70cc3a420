'use client';

import { ActionIcon, Button, Loader, SegmentedControl, Tooltip } from '@mantine/core';
import { useDebouncedValue, useUncontrolled } from '@mantine/hooks';
import { IconPlayerStop, IconRefresh, IconTable, IconTerminal2 } from '@tabler/icons-react';
import { useMemo, useState } from 'react';
import { refresh } from '@/components/api/query-client';
import { useWorkbench } from '@/components/api/use-workbench';
import { EmptyState } from '@/components/feedback/empty-state';
import { QueryResult } from '@/components/feedback/query-result';
import { describeProblem } from '@/lib/edit/describe-problem';
import { withTitles } from '@/lib/edit/named-settings';
import { problemOf } from '@/lib/errors';
import type { OutputName } from '@/lib/nodes/declaration';
import { declarationOf } from '@/lib/nodes/registry';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { nodeName, type PipelineDocument } from '@/lib/pipeline/document';
import { withUpstream } from '@/lib/pipeline/graph';
import { previewScope } from '@/lib/pipeline/preview-scope';
import { PREVIEW_CHARACTERS, type OperationInput } from '@/lib/workbench/operations';
import { ColumnProfile } from './column-profile';
import { DataGrid } from './data-grid';
import { Notice, SampleNotice } from './notice';
import classes from './preview-panel.module.css';
import { QuickChart } from './quick-chart';

interface Props {
  document: PipelineDocument;
  parameters: Record<string, string>;
  node: string;
  /** The tab to open on. */
  port?: OutputName;
  /** Never works from a sample. */
  allRows?: boolean;
  pickedColumn?: string;
  onPickColumn?(column: string | undefined, port: OutputName): void;
}

type View = OutputName | 'chart';

/** A node's rows, with a profile of the picked column and a quick chart. */
export function PreviewPanel(props: Props) {
  const declaration = declarationOf(props.document.nodes[props.node]?.type ?? '');
  if (declaration?.role === 'command') {
    return (
      <EmptyState icon={IconTerminal2} title="A command has no rows">
        Its statement is sent only when the pipeline runs.
      </EmptyState>
    );
  }
  // What a target rejects is known only once it has been offered the rows.
  const hasRejects = declaration?.role !== 'sink' && !!declaration?.outputs.includes('rejects');
  return <NodePreview key={`${props.port} ${props.node}`} {...props} hasRejects={hasRejects} />;
}

function NodePreview({ document, parameters, node, hasRejects, ...props }: Props & { hasRejects: boolean }) {
  const [view, setView] = useState<View>((hasRejects && props.port) || 'output');
  const port = view === 'rejects' ? 'rejects' : 'output';
  const [picked, pick] = useUncontrolled<string | null>({
    value: props.onPickColumn && (props.pickedColumn ?? null),
    finalValue: null,
    onChange: (column) => props.onPickColumn?.(column ?? undefined, port),
  });

  const scope = useMemo(() => previewScope(document, node), [document, node]);
  const [settled] = useDebouncedValue(JSON.stringify({ document: scope, parameters }), 250);
  // All rows can take long, so the choice lasts only until the next edit.
  const [unsampled, setUnsampled] = useState<string>();
  const allRows = props.allRows || unsampled === settled;
  const input = useMemo(
    (): OperationInput<'preview'> => ({ ...JSON.parse(settled), node, port, allRows }),
    [settled, node, port, allRows],
  );
  const readAllRows = () => setUnsampled(settled);
  const obstacle = useMemo(() => obstacleTo(input.document as PipelineDocument, node), [input, node]);
  const [cancelled, setCancelled] = useState<object>();
  const paused = cancelled === input;
  const preview = useWorkbench('preview', obstacle || paused ? undefined : input, { keepPrevious: true });
  function again() {
    setCancelled(undefined);
    if (paused) setUnsampled(undefined);
    else refresh('workbench');
  }

  const inFormWords = (message: string, of = node) =>
    withTitles(message, declarationOf(document.nodes[of]?.type ?? ''));
  const views = [
    { value: 'output', label: 'Rows' },
    ...(hasRejects ? [{ value: 'rejects', label: 'Rejects' }] : []),
    { value: 'chart', label: 'Chart' },
  ];
  return (
    <section className={classes.panel} aria-label="Preview" aria-busy={preview.isFetching}>
      <div className={classes.toolbar}>
        <SegmentedControl
          size="xs"
          aria-label="View"
          data={views}
          value={view}
          onChange={(next) => setView(next as View)}
        />
        {!obstacle && !paused && view !== 'chart' && (
          <SampleNotice sample={preview.data?.sample} onAllRows={readAllRows} />
        )}
        <div className={classes.end}>
          {preview.isFetching ? (
            <>
              <Loader size={14} aria-hidden />
              <Button
                variant="default"
                size="compact-xs"
                aria-label="Cancel preview"
                onClick={() => setCancelled(input)}
              >
                Cancel
              </Button>
            </>
          ) : (
            <Tooltip label="Read the data again">
              <ActionIcon variant="subtle" color="gray" aria-label="Refresh preview" onClick={again}>
                <IconRefresh size={16} />
              </ActionIcon>
            </Tooltip>
          )}
        </div>
      </div>
      <div className={classes.body} data-stale={(preview.isPlaceholderData && preview.isFetching) || undefined}>
        {obstacle ? (
          <EmptyState icon={IconTable} title="No rows to show yet">
            {obstacle}
          </EmptyState>
        ) : paused ? (
          <EmptyState
            icon={IconPlayerStop}
            title="Preview cancelled"
            action={
              <Button variant="default" onClick={again}>
                Preview again
              </Button>
            }
          />
        ) : (
          <QueryResult query={preview} explain={(error) => inFormWords(error.message, problemOf(error).node)}>
            {({ columns, rows, more, warnings }) => {
              const column = columns.find(({ name }) => name === picked);
              if (view === 'chart') return <QuickChart input={input} columns={columns} onAllRows={readAllRows} />;
              return (
                <>
                  {warnings.map((warning) => (
                    <Notice key={warning}>{inFormWords(warning)}</Notice>
                  ))}
                  <div className={classes.split}>
                    <DataGrid
                      label={port === 'rejects' ? 'Rejected rows' : 'Rows'}
                      {...{ columns, rows, more }}
                      cutAt={PREVIEW_CHARACTERS}
                      empty={port === 'rejects' ? 'No rows are rejected.' : 'No rows.'}
                      pickedColumn={column?.name}
                      onPickColumn={(name) => pick(name === picked ? null : name)}
                    />
                    {column && (
                      <ColumnProfile input={input} column={column} onAllRows={readAllRows} onClose={() => pick(null)} />
                    )}
                  </div>
                </>
              );
            }}
          </QueryResult>
        )}
      </div>
    </section>
  );
}

/** What is unfinished in the node or above it. That is no error, just work in progress. */
function obstacleTo(document: PipelineDocument, node: string): string | undefined {
  const upstream = withUpstream(document, [node]);
  const { problems } = checkPipeline(document);
  const problem = problems.find((each) => each.severity === 'error' && upstream.includes(each.node ?? node));
  if (!problem?.node) return undefined;
  const message = describeProblem(problem, declarationOf(document.nodes[problem.node]?.type ?? ''));
  return problem.node === node ? message : `Finish ${nodeName(document, problem.node)} first. ${message}`;
}
