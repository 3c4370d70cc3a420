import { rm } from 'node:fs/promises';
import path from 'node:path';
import type { Operation, OperationResults, ParsedInput } from '@/lib/workbench/operations';
import { openDuck } from '@/server/duckdb/duck';
import { reachableFolders, type FileAccess } from '@/server/file-access';
import { Connectors, type Connections } from '@/server/plan/connectors';
import { adviseJoin } from './advise-join';
import { analyse } from './analyse';
import { chart, distinctValues } from './chart';
import { checkFiles } from './check-files';
import { describeTable, executeNative, listCatalog, testConnection } from './explore';
import { listFunctions } from './list-functions';
import { Memo } from './memo';
import { preview } from './preview';
import { profile } from './profile';
import { queryToPipeline } from './query-to-pipeline';
import type { Question } from './question';
import { checkOnSpark, sparkJob } from './spark-job';
import { dropStaging, listStaging } from './staging';

const OPERATIONS: {
  [Name in Operation]: (input: ParsedInput<Name>, question: Question) => Promise<OperationResults[Name]>;
} = {
  analyse,
  checkFiles,
  checkOnSpark,
  sparkJob,
  preview,
  profile,
  chart,
  distinctValues,
  adviseJoin,
  testConnection,
  listCatalog,
  describeTable,
  listStaging,
  dropStaging,
  queryToPipeline,
  executeNative,
  functions: listFunctions,
};

/** Answers the editor's and Explore's questions. */
export class Workbench {
  private constructor(private readonly lasting: Question['lasting']) {}

  static async open(folder: string, files: FileAccess): Promise<Workbench> {
    const duck = await openDuck({ folders: [folder, ...reachableFolders(files)] });
    return new Workbench({ duck, folder, files, connectors: new Connectors(), memo: new Memo() });
  }

  async ask<Name extends Operation>(
    operation: Name,
    input: ParsedInput<Name>,
    connections: Connections,
    signal: AbortSignal,
  ): Promise<OperationResults[Name]> {
    const { lasting } = this;
    const folder = path.join(lasting.folder, crypto.randomUUID());
    const connectors = new Connectors();
    try {
      return await OPERATIONS[operation](input, {
        lasting,
        connections,
        signal,
        folder,
        connectors,
        duck: lasting.duck.withSignal(signal),
      });
    } finally {
      await connectors.close();
      await rm(folder, { recursive: true, force: true });
    }
  }

  async close(): Promise<void> {
    await this.lasting.connectors.close();
    this.lasting.duck.close();
  }
}
