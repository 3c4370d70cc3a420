import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll } from 'vitest';
import type { PipelineDocument } from '@/lib/pipeline/document';
import {
  OPERATION_INPUTS,
  type Operation,
  type OperationInput,
  type OperationResults,
  type ParsedInput,
} from '@/lib/workbench/operations';
import type { Connections } from '@/server/plan/connectors';
import { Workbench } from '@/server/workbench/workbench';

export function documentOf(nodes: PipelineDocument['nodes'], rest: Partial<PipelineDocument> = {}): PipelineDocument {
  return { format: 1, name: 'Test', nodes, ...rest };
}

/** A `table` node from `{ column: type }` and rows. */
export function typedTable(columns: Record<string, string>, rows: unknown[][]) {
  return { type: 'table', columns: Object.entries(columns).map(([name, type]) => ({ name, type })), rows };
}

/** A workbench in this process for the tests of one file, confined to a workspace as the app's is. */
export function useWorkbench(connections: () => Connections = () => ({})) {
  const folder = realpathSync(mkdtempSync(path.join(tmpdir(), 'millrace-test-')));
  const workspace = path.join(folder, 'workspace');
  let workbench: Workbench;
  beforeAll(async () => {
    mkdirSync(workspace);
    workbench = await Workbench.open(path.join(folder, 'previews'), { base: workspace, allowed: [workspace] });
  });
  afterAll(async () => {
    await workbench.close();
    rmSync(folder, { recursive: true, force: true });
  });
  function ask<Name extends Operation>(
    operation: Name,
    input: OperationInput<Name>,
    signal = new AbortController().signal,
  ): Promise<OperationResults[Name]> {
    return workbench.ask(
      operation,
      OPERATION_INPUTS[operation].parse(input) as ParsedInput<Name>,
      connections(),
      signal,
    );
  }
  return { ask, folder, workspace };
}
