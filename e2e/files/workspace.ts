import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import type { Settings } from '@/lib/nodes/declaration';
import type { NodeContext } from '@/server/connectors/connector';
import { files } from '@/server/connectors/file';
import { ReopenError } from '@/server/connectors/reopen-error';
import { wholeScan } from '@/server/connectors/scan';
import type { Steps } from '@/server/connectors/sink';
import { openDuck } from '@/server/duckdb/duck';

type Row = (string | null)[];

const steps: Steps = {
  once: (_, act) => act({ repeated: false }),
  do: async (_, act) => void (await act({ repeated: false })),
  retry: (act) => act({ repeated: false }),
};

/** A folder in which the file connector is driven as the engine drives it, without a process for each case. */
export async function openWorkspace() {
  const root = realpathSync(mkdtempSync(path.join(tmpdir(), 'millrace-files-')));
  const folder = path.join(root, 'data');
  mkdirSync(folder);
  process.env.MILLRACE_HOME = path.join(root, 'home');
  const duck = await openDuck({ folders: [root] });
  const at = (name: string) => path.join(folder, name);
  const contextWith = (overrides: Partial<NodeContext> = {}): NodeContext => ({
    duck,
    scratch: mkdtempSync(path.join(root, 'scratch-')),
    files: { base: folder, allowed: [folder] },
    parameters: new Map(),
    purpose: 'run',
    certain: false,
    wantsRejects: false,
    signal: new AbortController().signal,
    onProgress() {},
    ...overrides,
  });

  /** Every value as the text that DuckDB prints for it. */
  const textOf = (select: string) =>
    duck.connect(
      async (connection) =>
        (await connection.runAndReadAll(`SELECT COLUMNS(*)::VARCHAR FROM (${select})`)).getRowsJS() as Row[],
    );

  async function read(name: string, settings: Settings = {}, overrides: Partial<NodeContext> = {}) {
    const context = contextWith(overrides);
    for (let reopens = 0; ; reopens++) {
      const source = await files.source({ path: name, ...settings }, context);
      const scan = wholeScan(source.columns);
      try {
        const parts = (await source.split(scan, context.signal)).map((partition, index) => ({
          partition,
          file: path.join(context.scratch, `partition-${index}.parquet`),
        }));
        for (const part of parts) await source.fetch?.(scan, part, { signal: context.signal, onRows() {} });
        const select = source.select(scan, parts);
        const rows = await textOf(select);
        const rejects = context.wantsRejects && source.rejects ? await textOf(source.rejects.select(parts)) : [];
        const counts = source.fetch ? [] : parts.flatMap(({ partition }) => partition.rows ?? []);
        if (counts.length > 0 && counts.reduce((sum, count) => sum + count) !== rows.length)
          throw new Error(`The partitions declare ${counts.join(' + ')} rows and give ${rows.length}.`);
        const types = Object.fromEntries((await duck.describe(select)).map((column) => [column.name, column.type]));
        if (source.columns.some((column) => types[column.name] !== column.type))
          throw new Error(`The source declares ${JSON.stringify(source.columns)} and gives ${JSON.stringify(types)}.`);
        return {
          source,
          parts,
          select,
          rows,
          rejects,
          types,
          names: source.columns.map((column) => column.name),
          reopens,
        };
      } catch (error) {
        const explained = (await source.explainError?.(error)) ?? error;
        if (!(explained instanceof ReopenError) || reopens > 0) throw explained;
      }
    }
  }

  function save(name: string, content: string | Uint8Array) {
    mkdirSync(path.dirname(at(name)), { recursive: true });
    writeFileSync(at(name), content);
    return name;
  }

  /** Everything up to the moment of publishing. */
  async function stage(select: string, name: string, settings: Settings = {}) {
    const context = contextWith();
    const sink = files.sink({ path: name, ...settings }, context);
    const target = await sink.inspect(context.signal);
    const plan = await sink.plan(await duck.describe(select), target);
    for (const { fails, problem } of plan.checks)
      if ((await duck.rows(`SELECT 1 FROM (${select}) WHERE ${fails}`)).length > 0)
        throw new Error(`Rows have ${problem}.`);
    const id = crypto.randomUUID().slice(-12).padStart(16, '0');
    const load = plan.start({ id, steps, signal: context.signal, log() {} });
    await load.prepare();
    const chunks = (await load.cut(select, context.scratch, {})).map((chunk, index) => ({
      ...chunk,
      id: `0-${index}`,
    }));
    for (const chunk of chunks) await load.send(chunk, { repeated: false });
    await load.verify(chunks);
    return { id, load, chunks, discard: () => sink.discard(id, target) };
  }

  return {
    root,
    duck,
    at,
    contextWith,
    textOf,
    read,
    stage,
    async write(select: string, name: string, settings: Settings = {}) {
      const { load, chunks, discard } = await stage(select, name, settings);
      await load.publish(chunks);
      await discard();
    },
    save,
    /** Saves the content as a file with this extension, and reads it. */
    readAs: (extension: string, content: string | Uint8Array, settings?: Settings, overrides?: Partial<NodeContext>) =>
      read(save(`in.${extension}`, content), settings, overrides),
    close() {
      duck.close();
      rmSync(root, { recursive: true, force: true });
    },
  };
}
