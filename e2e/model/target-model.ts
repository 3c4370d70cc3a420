// What one table may hold, given what the runs have reported and what the second party has done.
import { expect } from 'vitest';
import type { Published } from '@/lib/runs/publication';
import { TABLE, type Row, type Table } from './tables';

export type Mode = 'append' | 'direct' | 'overwrite' | 'upsert';
export const CHANGES = ['scale', 'column', 'hook', 'insert'] as const;
export type Change = (typeof CHANGES)[number];

/** A run, from its start to the next one's. `versions` are the contents that the file has had meanwhile. */
export type Load = { run: number; mode: Mode; versions: Map<number, Row[]> };

const keyOf = ({ id, run, version }: Row) => `${id} ${run} ${version}`;
const keysOf = (rows: Row[]) => rows.map(keyOf).sort();

export class TargetModel {
  isNarrow = false;
  hasHook = false;
  private hasColumn = false;
  private inserted = 0;
  /** The rows from before the present run. */
  private before: Row[] = [];
  /** The second party's rows since then. An overwrite may have come before or after each. */
  private added: Row[] = [];
  /** Rows that the second party may have rounded, by narrowing their column. */
  private readonly rounded = new Set<string>();
  /** Runs that had published before the materialized view was made. */
  private readonly unseenByView = new Set<number>();

  constructor(readonly table: Table) {}

  async beginRun(): Promise<void> {
    this.before = await this.table.rows();
    this.added = [];
  }

  async change(change: Change): Promise<void> {
    const { table } = this;
    if (change === 'insert') {
      const row = { id: 1000 + ++this.inserted, run: 0, version: 0, amount: 0 };
      this.added.push(row);
      await table.send(`INSERT INTO ${TABLE} (id, run, version, amount) VALUES (${row.id}, 0, 0, 0)`);
    } else if (change === 'column') {
      this.hasColumn = !this.hasColumn;
      await table.send(
        `ALTER TABLE ${TABLE} ${this.hasColumn ? 'ADD COLUMN extra int DEFAULT 5' : 'DROP COLUMN extra'}`,
      );
    } else if (change === 'scale') {
      this.isNarrow = !this.isNarrow;
      await table.send(table.setScale(this.isNarrow ? 0 : 2));
      if (this.isNarrow) for (const row of await table.rows()) this.rounded.add(keyOf(row));
    } else {
      this.hasHook = !this.hasHook;
      await table.send(this.hasHook ? table.hook.add : table.hook.remove);
      if (this.hasHook) for (const { run } of await table.rows()) this.unseenByView.add(run);
    }
  }

  /** Fails unless the table agrees with what the run has reported of it. */
  async check({ run, mode, versions }: Load, published: Published, publishedRows = 0): Promise<void> {
    const rows = await this.table.rows();
    const mine = rows.filter((row) => row.run === run);
    const others = rows.filter((row) => row.run !== run && !this.added.some(({ id }) => id === row.id));
    const file = (versions.get(mine[0]?.version ?? 0) ?? []).map((row) => ({ ...row, run }));

    // A direct load promises at least once. PostgreSQL's upsert updates each of several rows that have the key.
    const mayRepeat = mode === 'direct' || (mode === 'upsert' && this.table.kind === 'postgres');
    const loaded = mayRepeat ? [...new Set(keysOf(mine))] : keysOf(mine);
    if (mode === 'upsert' && mayRepeat)
      for (const { id } of mine) {
        const count = (some: Row[]) => some.filter((row) => row.id === id).length;
        expect(count(mine), `rows with the key ${id}`).toBe(Math.max(1, count(this.before)));
      }
    if (published === 'nothing') expect(loaded, 'rows of a run that wrote nothing').toEqual([]);
    else if (published === 'all') {
      expect(loaded, 'one whole version of the file').toEqual(keysOf(file));
      expect(loaded.length, 'the count that was reported').toBe(publishedRows);
    } else {
      expect(loaded, 'rows of one version, each once').toEqual(keysOf(file).filter((key) => loaded.includes(key)));
      expect(loaded.length).toBeGreaterThanOrEqual(publishedRows);
    }
    for (const row of mine.filter((each) => !this.rounded.has(keyOf(each))))
      expect(row, 'an exact value').toEqual(file.find(({ id }) => id === row.id));

    const isReplaced = ({ id }: Row) =>
      mode === 'overwrite' ? mine.length > 0 : mode === 'upsert' && mine.some((row) => row.id === id);
    expect(keysOf(others), 'the earlier rows').toEqual(keysOf(this.before.filter((row) => !isReplaced(row))));
    if (mode !== 'overwrite' || mine.length === 0)
      expect(
        keysOf(rows.filter(({ id }) => this.added.some((row) => row.id === id))),
        "the second party's rows",
      ).toEqual(keysOf(this.added));

    expect((await this.table.columns()).includes('extra'), "the second party's column").toBe(this.hasColumn);
    if (this.hasHook && this.table.viewRows && published === 'all' && !this.unseenByView.has(run)) {
      const viewed = keysOf((await this.table.viewRows()).filter((row) => row.run === run));
      expect(viewed, "the materialized view's rows").toEqual(keysOf(mine));
    }
  }
}
