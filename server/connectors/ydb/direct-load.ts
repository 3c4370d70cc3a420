import { MillraceError } from '@/lib/errors';
import type { Load, LoadContext } from '@/server/connectors/sink';
import { describeTable } from './catalog';
import { emptyTable } from './empty-table';
import { addColumnsYql, createTableYql } from './new-table';
import { runQuery } from './query';
import { uploader } from './upload';
import type { WritePlan } from './write-plan';

/** Straight into the table, which is not touched before the first batch: by then every row has passed its checks. */
export function directLoad(plan: WritePlan, context: LoadContext): Omit<Load, 'cut'> {
  const { connection, settings, path, table, columns } = plan;
  const { steps, signal, log } = context;
  const { mode } = settings;
  const upload = uploader(plan, path, context);
  const change = (yql: string) => runQuery(connection, { yql, transaction: 'none', signal });

  /** Another may have made the table first, or changed it while the rows were being read. */
  async function compare(): Promise<void> {
    const current = await describeTable(connection, path, signal);
    const keyOf = (layout?: typeof columns.layout) => JSON.stringify(layout?.key.map(({ name }) => name));
    const fits = columns.sent.every(({ name, type }) =>
      current?.columns.some((each) => each.name === name && each.type.text === type.text),
    );
    if (!fits || keyOf(current) !== keyOf(columns.layout))
      throw new MillraceError(
        `${path} was created or altered during this run, and is not what these rows were made for. Run the pipeline afresh.`,
      );
  }

  async function addColumns(): Promise<void> {
    const current = await describeTable(connection, path, signal);
    const missing = columns.added.filter(({ name }) => !current?.columns.some((each) => each.name === name));
    if (missing.length > 0) await change(addColumnsYql(path, missing));
  }

  /** False when nothing is to be written after all. */
  async function makeReady(): Promise<boolean> {
    const mustBeNew = !table && mode !== 'append' && mode !== 'upsert';
    if (
      mustBeNew &&
      (await steps.once('look', async () => (await describeTable(connection, path, signal)) !== undefined))
    ) {
      if (mode !== 'ignore') throw new MillraceError(`${path} already exists: it was created during this run.`);
      log(`${path} has been created meanwhile, so nothing is written.`);
      return false;
    }
    if (!table) await steps.do('create', () => change(createTableYql(path, columns.layout, settings)));
    if (columns.added.length > 0) await steps.do('add-columns', addColumns);
    await steps.do('compare', compare);
    if (table && mode === 'overwrite') await steps.do('empty', () => emptyTable(plan, signal));
    return true;
  }

  let readying: Promise<boolean> | undefined;
  const ready = () =>
    (readying ??= makeReady().catch((error: unknown) => {
      readying = undefined;
      throw error;
    }));

  return {
    prepare: async () => undefined,
    async send(chunk) {
      if (await ready()) await upload(chunk);
    },
    // With no rows, nothing has been sent to make it so.
    verify: async () => void (await ready()),
    publish: async () => ({}),
  };
}
