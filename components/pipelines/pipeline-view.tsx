import { Button } from '@mantine/core';
import Link from 'next/link';
import { PipelineDiagram } from '@/components/diagram/pipeline-diagram';
import { Page, Panel } from '@/components/page/page';
import type { StoredPipeline } from '@/lib/api/pipelines';
import { edgesOf } from '@/lib/pipeline/graph';

/** A pipeline for those who may not edit it. */
export function PipelineView({ stored: { id, document } }: { stored: StoredPipeline }) {
  const nodes = Object.entries(document.nodes).map(([id, node]) => ({ id, node, tone: 'plain' as const }));
  return (
    <Page
      title={document.name}
      description={document.description}
      actions={
        <>
          <Button variant="default" component="a" href={`/api/pipelines/${id}/export`} download>
            Export
          </Button>
          <Button component={Link} href={`/runs?pipelineId=${id}`}>
            Runs
          </Button>
        </>
      }
    >
      <Panel>
        <PipelineDiagram label="The draft" nodes={nodes} edges={edgesOf(document)} />
      </Panel>
    </Page>
  );
}
