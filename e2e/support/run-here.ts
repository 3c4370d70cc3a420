import { connectionFromUrl } from '@/lib/connections/registry';
import type { PipelineDocument } from '@/lib/pipeline/document';
import type { RunProgress } from '@/lib/runs/progress';
import { executeRun } from '@/server/runs/execute-run';
import { createRun } from '@/server/runs/run-folder';
import type { Project } from './run-pipeline';
import { documentOf } from './workbench';

interface RunHere {
  id: string;
  /** Runs it, or resumes it. */
  go(urls?: Record<string, string>, signal?: AbortSignal): Promise<RunProgress>;
}

/** A run in this process. It goes the way that every run goes, without the cost of starting one. */
export function runHere(project: Project, nodes: PipelineDocument['nodes']): RunHere {
  process.env.MILLRACE_HOME = project.home;
  const id = createRun({
    document: documentOf(nodes),
    parameters: {},
    scope: 'test',
    files: { base: project.folder, allowed: [project.folder] },
  });
  return {
    id,
    async go(urls = {}, signal = undefined) {
      const connections = Object.fromEntries(Object.entries(urls).map(([name, url]) => [name, connectionFromUrl(url)]));
      return (await executeRun(id, connections, { live: false, signal })).progress;
    },
  };
}
