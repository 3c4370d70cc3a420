// Questions that go straight to one database.
import { parseConnection } from '@/lib/connections/registry';
import { redactor } from '@/lib/connections/redactor';
import { messageOf, MillraceError } from '@/lib/errors';
import { declarationOf } from '@/lib/nodes/registry';
import type { Column } from '@/lib/types/column';
import type { CatalogEntry } from '@/lib/workbench/catalog';
import type { OperationResults, ParsedInput } from '@/lib/workbench/operations';
import { connectionNamed } from '@/server/plan/connectors';
import { editingContext } from './planning';
import type { Question } from './question';

const SHOWN_ROWS = 1000;

const databaseNamed = (name: string, { connectors, connections }: Question) =>
  connectors.database(connectionNamed(connections, name));

export async function testConnection(
  { kind, config }: ParsedInput<'testConnection'>,
  question: Question,
): Promise<string> {
  const tested = parseConnection(kind, config);
  try {
    return await (await question.connectors.database(tested)).test(question.signal);
  } catch (error) {
    throw new MillraceError(redactor({ tested })(messageOf(error)));
  }
}

export async function listCatalog(
  { connection, path }: ParsedInput<'listCatalog'>,
  question: Question,
): Promise<CatalogEntry[]> {
  return (await databaseNamed(connection, question)).list(path, question.signal);
}

export async function describeTable(asked: ParsedInput<'describeTable'>, question: Question): Promise<Column[]> {
  const { kind } = connectionNamed(question.connections, asked.connection);
  const settings = declarationOf(`${kind}.read`)?.settings.parse(asked) ?? {};
  const database = await databaseNamed(asked.connection, question);
  return (await database.source(settings, editingContext(question, settings, new Map(), false))).columns;
}

export async function executeNative(
  { connection, sql, confirmed }: ParsedInput<'executeNative'>,
  question: Question,
): Promise<OperationResults['executeNative']> {
  const database = await databaseNamed(connection, question);
  if (!confirmed && database.changesData(sql)) return { needsConfirmation: true };
  return database.execute({ sql, parameters: new Map(), maxRows: SHOWN_ROWS, signal: question.signal });
}
