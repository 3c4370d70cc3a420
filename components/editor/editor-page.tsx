'use client';

import { Splitter } from '@mantine/core';
import { ReactFlowProvider } from '@xyflow/react';
import { useState } from 'react';
import { usePipeline } from '@/components/api/use-pipelines';
import { useLatestRun } from '@/components/api/use-runs';
import { Canvas } from '@/components/canvas/canvas';
import { QueryResult } from '@/components/feedback/query-result';
import { DenseInputs } from '@/components/forms/settings-form';
import { Inspector } from '@/components/inspector/inspector';
import { PipelineView } from '@/components/pipelines/pipeline-view';
import { useHasRole } from '@/components/session/session';
import type { StoredPipeline } from '@/lib/api/pipelines';
import { Dock } from './dock';
import { createEditorStore, EditorContext } from './editor-store';
import classes from './editor.module.css';
import { Palette } from './palette';
import { SaveBanner } from './save-banner';
import { Toolbar } from './toolbar';
import { useAutosave } from './use-autosave';

/** `node` is selected at first. */
export function EditorPage({ id, node }: { id: string; node?: string }) {
  const isEditor = useHasRole('editor');
  return (
    <QueryResult query={usePipeline(id)}>
      {(stored) => (isEditor ? <Editor stored={stored} node={node} /> : <PipelineView stored={stored} />)}
    </QueryResult>
  );
}

const SPLITTER = {
  lineSize: 1,
  withHandle: false,
  handleColor: 'var(--app-border)',
  classNames: { handle: classes.handle, pane: classes.pane },
};

function Editor({ stored, node }: { stored: StoredPipeline; node?: string }) {
  const [store] = useState(() => createEditorStore(stored.document, node));
  const saver = useAutosave(store, stored);
  return (
    <EditorContext value={store}>
      <ReactFlowProvider>
        <div className={classes.editor}>
          <Toolbar stored={stored} saver={saver} />
          <SaveBanner saver={saver} />
          <Splitter {...SPLITTER} className={classes.panes}>
            <Splitter.Pane defaultSize={100} min="420px">
              <Splitter {...SPLITTER} orientation="vertical" h="100%">
                <Splitter.Pane defaultSize={61} min={20}>
                  <div className={classes.board}>
                    <Palette />
                    <Canvas />
                  </div>
                </Splitter.Pane>
                <Splitter.Pane defaultSize={39} min="34px">
                  <LatestRunDock pipelineId={stored.id} />
                </Splitter.Pane>
              </Splitter>
            </Splitter.Pane>
            <Splitter.Pane defaultSize="340px" min="300px" max="800px">
              <DenseInputs>
                <Inspector />
              </DenseInputs>
            </Splitter.Pane>
          </Splitter>
        </div>
      </ReactFlowProvider>
    </EditorContext>
  );
}

function LatestRunDock({ pipelineId }: { pipelineId: string }) {
  return <Dock runId={useLatestRun(pipelineId)?.id} />;
}
