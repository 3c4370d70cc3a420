import { redactor } from '@/lib/connections/redactor';
import { invalid, messageOf } from '@/lib/errors';
import { countOf, formatBytes } from '@/lib/format';
import { stagingReport } from '@/lib/runs/reports';
import { stagingVerdict, type StagingEntry } from '@/lib/runs/staging';
import { Connectors } from '@/server/plan/connectors';
import { findStaging, type FoundStaging } from '@/server/runs/staging';
import { EXIT } from './exit';
import { givenOrSavedConnections } from './find-connections';
import { printable } from './progress-display';

export type StagingOptions = {
  connection?: string[];
  drop?: boolean;
  /** In milliseconds. */
  olderThan?: number;
  table?: string[];
  json?: boolean;
};

type Listed = FoundStaging & { connection: string; dropped: boolean };

/** `millrace staging`. Gives the exit code. */
export async function staging(options: StagingOptions): Promise<number> {
  const connections = await givenOrSavedConnections(options.connection);
  if (Object.keys(connections).length === 0)
    throw invalid('There is no connection to look in. Give --connection NAME=URL.');
  const redact = redactor(connections);
  let code = EXIT.done;
  function fail(connection: string, error: unknown): void {
    console.error(printable(`${connection}: ${redact(messageOf(error))}`));
    code = EXIT.failed;
  }

  const connectors = new Connectors();
  const { signal } = new AbortController();
  const found: Listed[] = [];
  const picked = options.table;
  try {
    for (const [connection, settings] of Object.entries(connections)) {
      try {
        const tables = await findStaging(await connectors.database(settings), signal, options.olderThan);
        found.push(...tables.map((table) => ({ ...table, connection, dropped: false })));
      } catch (error) {
        fail(connection, error);
      }
    }
    const missing = picked?.find((name) => !found.some((table) => table.name === name));
    if (missing !== undefined && code === EXIT.done)
      throw invalid(`There is no staging table "${missing}". Give its name as "millrace staging" lists it.`);
    for (const table of options.drop ? found : []) {
      if (!(picked ? picked.includes(table.name) : table.state === 'old')) continue;
      await table.drop().then(
        () => (table.dropped = true),
        (error: unknown) => fail(table.connection, error),
      );
    }
  } finally {
    await connectors.close();
  }

  const items = found.filter(({ name }) => picked?.includes(name) ?? true);
  if (options.json) console.log(JSON.stringify(stagingReport.parse({ items, total: items.length })));
  else if (items.length > 0) console.log(printable([...items.map(lineOf), summaryOf(items)].join('\n')));
  else if (code === EXIT.done) console.log('There are no staging tables.');
  return code;
}

function lineOf(table: Listed): string {
  const facts = factsOf(table);
  const title = `${table.connection}: ${table.name}${facts ? ` (${facts})` : ''}`;
  return `${title}\n  ${table.dropped ? 'Dropped.' : stagingVerdict(table)}`;
}

function factsOf({ rows, bytes, beganAt }: StagingEntry): string {
  const facts = [
    rows !== undefined && countOf(rows, 'row'),
    bytes !== undefined && formatBytes(bytes),
    beganAt !== undefined && `since ${new Date(beganAt).toISOString()}`,
  ];
  return facts.filter(Boolean).join(', ');
}

function summaryOf(tables: Listed[]): string {
  const left = tables.filter(({ dropped }) => !dropped);
  const old = left.filter(({ state }) => state === 'old').length;
  return [
    `${countOf(tables.length, 'staging table')}${left.length < tables.length ? `, ${tables.length - left.length} dropped` : ''}.`,
    old > 0 && `--drop drops ${countOf(old, 'old one')}.`,
    left.some(({ state }) => state === 'recent' || state === 'unknown') &&
      'Drop one that is recent or of unknown age with --drop --table NAME.',
  ]
    .filter(Boolean)
    .join(' ');
}
