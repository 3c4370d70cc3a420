import { Badge, Loader, Tabs, Text } from '@mantine/core';
import { IconPlayerPlay, IconTable } from '@tabler/icons-react';
import { useShallow } from 'zustand/shallow';
import { EmptyState } from '@/components/feedback/empty-state';
import { PreviewPanel } from '@/components/preview/preview-panel';
import { RunLog } from '@/components/runs/run-log';
import { nodeName } from '@/lib/pipeline/document';
import { allProblems, selectedNode, useEditor, useEditorStore, type DockTab } from './editor-store';
import classes from './editor.module.css';
import { ProblemList } from './problem-list';
import { useAnalysis, useLogic, usePreviewValues } from './use-analysis';

/** Below the canvas: the selected node's rows, the pipeline's problems and the latest run's log. */
export function Dock({ runId }: { runId?: string }) {
  const store = useEditorStore();
  const tab = useEditor((state) => state.dock);
  const problems = useEditor(useShallow(allProblems));
  const name = useEditor((state) =>
    selectedNode(state) === undefined ? undefined : nodeName(state.document, selectedNode(state) ?? ''),
  );
  return (
    <Tabs
      className={classes.dock}
      value={tab}
      onChange={(next) => store.setState({ dock: next as DockTab })}
      keepMounted={false}
    >
      <div className={classes.tabs}>
        <Tabs.List>
          <Tabs.Tab value="preview">Preview</Tabs.Tab>
          <Tabs.Tab
            value="problems"
            rightSection={
              problems.length > 0 && (
                <Badge
                  size="xs"
                  fz={11}
                  px={5}
                  color={problems.some(({ severity }) => severity === 'error') ? 'red' : 'yellow'}
                >
                  {problems.length}
                </Badge>
              )
            }
          >
            Problems
          </Tabs.Tab>
          <Tabs.Tab value="log">Log</Tabs.Tab>
        </Tabs.List>
        <Checking />
        <Text size="xs" c="dimmed" truncate pr={8}>
          {tab === 'preview' && name}
        </Text>
      </div>
      <Tabs.Panel value="preview" className={classes.tabPanel}>
        <SelectedPreview />
      </Tabs.Panel>
      <Tabs.Panel value="problems" className={classes.tabPanel}>
        <ProblemList problems={problems} />
      </Tabs.Panel>
      <Tabs.Panel value="log" className={classes.tabPanel}>
        {runId === undefined ? (
          <EmptyState icon={IconPlayerPlay} title="This pipeline has not run yet" />
        ) : (
          <RunLog runId={runId} />
        )}
      </Tabs.Panel>
    </Tabs>
  );
}

function Checking() {
  return (
    <span className={classes.checking} data-busy={useAnalysis() || undefined} aria-hidden>
      <Loader size={11} color="gray" /> Checking
    </span>
  );
}

function SelectedPreview() {
  const store = useEditorStore();
  const node = useEditor(selectedNode);
  const picked = useEditor((state) => state.pickedColumn);
  const document = useLogic();
  const parameters = usePreviewValues();
  if (node === undefined) {
    return (
      <EmptyState icon={IconTable} title="Select a node to see its rows">
        Pick a column there to see its profile, and where it came from.
      </EmptyState>
    );
  }
  return (
    <PreviewPanel
      {...{ document, parameters, node }}
      pickedColumn={picked?.column}
      onPickColumn={(column, port) =>
        store.setState({ pickedColumn: column === undefined ? undefined : { node, port, column } })
      }
    />
  );
}
