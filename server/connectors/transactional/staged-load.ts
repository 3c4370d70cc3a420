import { MillraceError } from '@/lib/errors';
import { countOf } from '@/lib/format';
import type { Load, LoadContext } from '@/server/connectors/sink';
import type { Destination, Transaction, TransactionOptions } from './destination';
import type { Intent } from './intent';
import { AlreadyRecorded, createLedgerSql, dropTablesSql, loadTables, recordEntry } from './ledger';
import { publishStaged } from './publish-staged';
import { countStaged, explainLoss, requireStaged } from './staged-rows';

/** Chunks go into a staging table, each exactly once, and one transaction moves them all into the target. */
export function stagedLoad<Tx extends Transaction>(
  destination: Destination<Tx>,
  intent: Intent,
  context: LoadContext,
): Load {
  const { id, steps, signal } = context;
  const { keys } = intent;
  const { name, countRows } = destination;
  const tables = loadTables(destination, id);
  const { staging, ledger, landing } = tables;

  /** For work on the load's own tables. */
  function inStaging<Result>(options: Pick<TransactionOptions, 'purpose' | 'step'>, work: (tx: Tx) => Promise<Result>) {
    return destination.transaction({ ...options, loadId: id, signal }, work).catch((error: unknown) => {
      throw explainLoss(destination, error, 'nothing');
    });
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

  return {
    prepare: () =>
      steps.do('prepare', async ({ repeated }) => {
        async function create(tx: Tx) {
          if (repeated) await tx.run(dropTablesSql(tables));
          await tx.run(createLedgerSql(ledger));
          await destination.createStaging(tx, staging);
        }
        await destination
          .transaction({ purpose: 'prepare', loadId: id, step: { name: 'prepare', repeated }, signal }, create)
          .catch((error: unknown) => {
            // The earlier attempt was still committing, and has made both tables.
            if (!repeated || !destination.isDuplicateKey(error)) throw error;
          });
      }),

    cut: (select, folder, options) => destination.cut(select, folder, options),

    landingTable: {
      open: () => inStaging({ purpose: 'prepare' }, (tx) => destination.createLanding(tx, landing)).then(() => landing),
      close: () =>
        inStaging({ purpose: 'send' }, async (tx) => {
          await destination.leaveLanding(tx, landing, staging);
          return countStaged(destination, tx, staging);
        }),
    },

    send: (chunk, attempt) =>
      inStaging({ purpose: 'send', step: { name: chunk.id, ...attempt } }, async (tx) => {
        await recordEntry(destination, tx, { ledger, entry: chunk.id });
        const taken = await destination.copy(tx, chunk, staging, signal);
        if (taken !== chunk.rows)
          throw new MillraceError(`The server took ${countOf(taken, 'row')} of a chunk of ${chunk.rows} for ${name}.`);
      }).catch((error: unknown) => {
        if (!(error instanceof AlreadyRecorded)) throw error;
      }),

    verify: (chunks) =>
      inStaging({ purpose: 'verify' }, async (tx) => {
        await requireStaged(destination, tx, { staging, chunks });
        if (keys.length > 0) await checkKeys(tx);
      }),

    publish: (chunks) => publishStaged(destination, intent, context, chunks),
  };
}
