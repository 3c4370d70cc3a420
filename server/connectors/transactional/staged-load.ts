import { kindOf, messageOf, MillraceError } from '@/lib/errors';
import { countOf } from '@/lib/format';
import type { SaveMode } from '@/lib/nodes/database-fields';
import type { Chunk, Load, LoadContext } from '@/server/connectors/sink';
import { UntouchedError } from '@/server/connectors/load-errors';
import type { Destination, Transaction } from './destination';
import { createLedgerSql, dropTablesSql, loadTables, recordedOnce } from './ledger';

export interface Intent {
  mode: SaveMode;
  /** Whether the target existed when the load was planned. */
  exists: boolean;
  /** An overwrite drops the target and creates it anew. */
  recreate?: boolean;
  /** The columns that no two incoming rows may share, and that take no NULL: an upsert's keys, or a new table's. */
  keys: { incoming: string; sql: string }[];
}

/** Chunks go into a staging table, each exactly once, and one transaction moves them all into the target. */
export function stagedLoad<Tx extends Transaction>(
  destination: Destination<Tx>,
  { mode, exists, recreate, keys }: Intent,
  { id, steps, signal, log }: LoadContext,
): Load {
  const { name, countRows } = destination;
  const tables = loadTables(destination, id);
  const { staging, ledger, landing } = tables;
  const countStaged = async (tx: Tx) => Number((await tx.rows(`SELECT ${countRows} FROM ${staging}`))[0]?.[0]);

  async function checkCount(tx: Tx, chunks: Chunk[]) {
    const expected = chunks.reduce((sum, { rows }) => sum + rows, 0);
    const found = await countStaged(tx);
    if (found === expected) return;
    throw new MillraceError(
      `The staging table for ${name} holds ${countOf(found, 'row')}, not the ${countOf(expected, 'row')} sent. ` +
        'The server may have crashed, or someone changed the table. Run the pipeline afresh.',
    );
  }

  /** The server compares them, as only it knows which texts its collations take for equal. */
  async function checkKeys(tx: Tx) {
    const list = keys.map(({ sql }) => sql).join(', ');
    const [repeated] = await tx.rows(
      `SELECT ${countRows}, ${list} FROM ${staging} GROUP BY ${list} HAVING ${countRows} > 1 ` +
        `ORDER BY ${list} OFFSET 0 ROWS FETCH FIRST 1 ROWS ONLY`,
    );
    if (!repeated) return;
    const key = keys.map(({ incoming }, index) => `"${incoming}" = ${repeated[index + 1]}`).join(', ');
    throw new MillraceError(
      `${countOf(Number(repeated[0]), 'row')} have the same key (${key}), and ${name} can take only one. ` +
        'Remove duplicates first, or choose other keys.',
      { field: 'keys' },
    );
  }

  async function moveRows(tx: Tx) {
    if (!(await destination.lockTarget(tx))) {
      if (exists && !recreate) throw new MillraceError(`${name} was dropped during the load. Run the pipeline afresh.`);
      return destination.create(tx, staging);
    }
    if (mode === 'error') throw new MillraceError(`${name} was created during the load, and the mode is error.`);
    if (mode === 'ignore') return log(`${name} was created during the load, so nothing is written.`);
    if (mode === 'upsert') return destination.merge(tx, staging);
    if (mode === 'overwrite' && recreate) {
      await tx.run(`DROP TABLE ${destination.target}`);
      return destination.create(tx, staging);
    }
    if (mode === 'overwrite') await destination.empty(tx);
    return destination.insert(tx, staging);
  }

  return {
    prepare: () =>
      steps.do('prepare', async ({ repeated }) => {
        async function create(tx: Tx) {
          if (repeated) await tx.run(dropTablesSql(tables));
          await tx.run(createLedgerSql(ledger));
          await destination.createStaging(tx, staging);
        }
        await destination.transaction('prepare', create, signal).catch((error: unknown) => {
          // The earlier attempt was still committing, and has made both tables.
          if (!repeated || !destination.isDuplicateKey(error)) throw error;
        });
      }),

    cut: (select, folder, options) => destination.cut(select, folder, options),

    landingTable: {
      open: () =>
        destination.transaction('prepare', (tx) => destination.createLanding(tx, landing), signal).then(() => landing),
      close: () =>
        destination.transaction(
          'send',
          (tx) => destination.leaveLanding(tx, landing, staging).then(() => countStaged(tx)),
          signal,
        ),
    },

    async send(chunk) {
      await recordedOnce(destination, { ledger, entry: chunk.id, purpose: 'send', signal }, async (tx) => {
        const taken = await destination.copy(tx, chunk, staging, signal);
        if (taken !== chunk.rows)
          throw new MillraceError(`The server took ${countOf(taken, 'row')} of a chunk of ${chunk.rows} for ${name}.`);
      });
    },

    verify: (chunks) =>
      destination.transaction(
        'verify',
        async (tx) => {
          await checkCount(tx, chunks);
          if (keys.length > 0) await checkKeys(tx);
        },
        signal,
      ),

    publish: (chunks) =>
      steps
        .do('publish', async () => {
          let unpublished = false;
          const outcome = await recordedOnce(
            destination,
            { ledger, entry: 'published', purpose: 'publish' },
            async (tx) => {
              unpublished = true;
              // A resume may come long after the verification, and a crash empties a table that is not logged.
              await checkCount(tx, chunks);
              await moveRows(tx);
            },
          ).catch((error: unknown) => {
            if (!unpublished || kindOf(error) === 'transient') throw error;
            if (mode === 'append' && destination.isDuplicateKey(error)) {
              const wayOut = `If ${name} has these rows already, set "mode" to upsert or overwrite. If they come twice, remove the duplicates.`;
              throw new UntouchedError(`${messageOf(error)} ${wayOut}`, { field: 'mode', cause: error });
            }
            throw new UntouchedError(messageOf(error), {
              ...(error instanceof MillraceError && error.place),
              cause: error,
            });
          });
          if (outcome === 'done before') log(`The server had already committed the load of ${name}.`);
        })
        .then(() => ({})),
  };
}
