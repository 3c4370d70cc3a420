import { countOf } from '@/lib/format';
import { nodeName } from '@/lib/pipeline/document';
import { positionsReport } from '@/lib/runs/reports';
import { listPositions, resetPositions } from '@/server/runs/positions';
import { parseAssignments } from './assignments';
import { discardFileRun, fileScope, sweepFileRuns } from './file-runs';
import { findConnections } from './find-connections';
import { readPipelineFile } from './pipeline-file';
import { printable } from './progress-display';

export type PositionOptions = { reset?: boolean; connection?: string[]; json?: boolean };

/** `millrace position`. */
export async function position(given: string, options: PositionOptions): Promise<void> {
  const { file, document } = readPipelineFile(given);
  if (options.reset) {
    const connections = await findConnections(document, parseAssignments('--connection', 'URL', options.connection));
    for (const { id } of sweepFileRuns(file)) await discardFileRun(file, id, connections);
    resetPositions(fileScope(file));
  }
  const positions = listPositions(fileScope(file));
  const lines = positions.map(({ node, reads, movedAt, cursor, files }) => {
    const reached = [
      cursor && `${cursor.column} = ${cursor.value ?? 'NULL'}`,
      files !== undefined && countOf(files, 'file'),
    ];
    return `${nodeName(document, node)} (${reads}): ${reached.filter(Boolean).join(', ')}, since ${new Date(movedAt).toISOString()}`;
  });
  if (options.json) console.log(JSON.stringify(positionsReport.parse({ items: positions, total: positions.length })));
  else console.log(printable(lines.join('\n') || 'There is no position: the next run reads everything.'));
}
