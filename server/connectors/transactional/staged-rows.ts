// Staged rows can be lost: someone drops their table, or a crash empties one that is not logged.
import { countOf } from '@/lib/format';
import { UnfinishableError } from '@/server/connectors/load-errors';
import { rowsIn } from '@/server/connectors/rows-in';
import type { Chunk } from '@/server/connectors/sink';
import type { Destination, Transaction } from './destination';

export async function countStaged<Tx extends Transaction>(
  { countRows }: Destination<Tx>,
  tx: Tx,
  staging: string,
): Promise<number> {
  return Number((await tx.rows(`SELECT ${countRows} FROM ${staging}`))[0]?.[0]);
}

/** Throws unless the table holds as many rows as the chunks, and gives that number. The load must be unpublished. */
export async function requireStaged<Tx extends Transaction>(
  destination: Destination<Tx>,
  tx: Tx,
  { staging, chunks }: { staging: string; chunks: Chunk[] },
): Promise<number> {
  const expected = rowsIn(chunks);
  const found = await countStaged(destination, tx, staging).catch((error: unknown) => {
    throw explainLoss(destination, error, 'nothing');
  });
  if (found === expected) return found;
  throw new UnfinishableError(
    `The staging table for ${destination.name} holds ${countOf(found, 'row')}, not the ${countOf(expected, 'row')} sent. ` +
      'The server may have crashed, or someone changed the table.',
    'nothing',
  );
}

/** For the error of a statement that names only the load's own tables. */
export function explainLoss<Tx extends Transaction>(
  destination: Destination<Tx>,
  error: unknown,
  published: UnfinishableError['published'],
): unknown {
  if (!destination.isMissingTable(error)) return error;
  return new UnfinishableError(`The staging tables for ${destination.name} have been dropped.`, published);
}
