import { createHash } from 'node:crypto';
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { refuse } from './protocol';
import type { Member } from './types';
import { compareValues, identityOf, sizeOf, type Row, type Value } from './values';

export type Column = Member & { default?: Value; serial?: boolean };

export type Index = { name: string; columns: string[]; cover: string[]; kind: 'sync' | 'async' | 'unique' | 'vector' };

export interface Definition {
  kind: 'row' | 'column';
  columns: Column[];
  key: string[];
  indexes: Index[];
  /** The first key of each shard but the first. */
  bounds: Row[];
  /** What the double only keeps and gives back. */
  settings: Pick<
    Proto.Table.ICreateTableRequest,
    'ttlSettings' | 'partitioningSettings' | 'keyBloomFilter' | 'attributes' | 'columnFamilies' | 'readReplicasSettings'
  >;
}

/** Far sooner than YDB's 2 GB, so that small tests meet several shards. */
const SPLIT = { atRows: 100, shards: 4 };
const DEFAULT_TABLETS = 4;
const FIRST_TABLET = 72_075_186_224_037_888n;
const LIMITS = { key: (1 << 20) + 1024, cell: 16 << 20, columnRow: 8 << 20 };

export class Table {
  grants: Proto.Scheme.IPermissions[] = [];
  inheritsGrants = true;
  /** Whoever creates a table. The double takes every client for one user. */
  owner = 'loader';
  changefeeds: string[] = [];
  /** The transaction that put it at its path. */
  createdBy = 0;
  private stored = new Map<string, Row>();
  private sorted?: Row[];
  private serial = 0n;

  constructor(readonly definition: Definition) {}

  get size(): number {
    return this.stored.size;
  }

  get tablets(): bigint[] {
    const length = Number(this.definition.settings.partitioningSettings?.minPartitionsCount ?? 0) || DEFAULT_TABLETS;
    return Array.from({ length }, (_, index) => FIRST_TABLET + BigInt(index));
  }

  placeOf(name: string): number {
    return this.definition.columns.findIndex((column) => column.name === name);
  }

  keyOf(row: Row, names = this.definition.key): Row {
    return names.map((name) => row[this.placeOf(name)] ?? null);
  }

  tabletOf(row: Row): bigint {
    const hash = createHash('md5')
      .update(identityOf(this.keyOf(row)))
      .digest();
    return FIRST_TABLET + BigInt(hash.readUInt32LE() % this.tablets.length);
  }

  /** In the order of the key. */
  rows(): Row[] {
    this.sorted ??= [...this.stored.values()]
      .map((row) => ({ row, key: this.keyOf(row) }))
      .sort((a, b) => compareValues(a.key, b.key))
      .map(({ row }) => row);
    return this.sorted;
  }

  shardBounds(): Row[] {
    const { kind, bounds } = this.definition;
    if (kind === 'row' && bounds.length === 0 && this.size >= SPLIT.atRows) this.split(SPLIT.shards);
    return this.definition.bounds;
  }

  split(shards: number): void {
    const rows = this.rows();
    this.definition.bounds = Array.from({ length: shards - 1 }, (_, index) =>
      this.keyOf(rows[Math.floor(((index + 1) * rows.length) / shards)] ?? []),
    );
  }

  /** All or nothing. `upsert` keeps the columns that are not named, and `replace` resets them. */
  write(names: string[], rows: Row[], mode: 'upsert' | 'replace' | 'insert'): void {
    const { columns, key, kind, indexes } = this.definition;
    const sources = columns.map(({ name }) => names.indexOf(name));
    const keyPlaces = key.map((name) => this.placeOf(name));
    const written = new Map<string, Row>();
    for (const given of rows) {
      const row = columns.map((column, place) => {
        const source = sources[place] ?? -1;
        return (source >= 0 ? given[source] : column.serial ? ++this.serial : column.default) ?? null;
      });
      const keyValues = keyPlaces.map((place) => row[place] ?? null);
      const identity = identityOf(keyValues);
      const old = written.get(identity) ?? this.stored.get(identity);
      if (old && mode === 'insert') refuse('PRECONDITION_FAILED', 'Conflict with existing key.');
      if (sizeOf(keyValues) > LIMITS.key) refuse('BAD_REQUEST', 'Row key size is larger than the allowed threshold');
      if (
        kind === 'column'
          ? sizeOf(row) > LIMITS.columnRow
          : row.some((cell) => Buffer.isBuffer(cell) && cell.length > LIMITS.cell)
      )
        refuse('BAD_REQUEST', 'Row cell size is larger than the allowed threshold');
      written.set(
        identity,
        old && mode === 'upsert'
          ? row.map((value, place) => (sources[place] === -1 ? (old[place] ?? null) : value))
          : row,
      );
    }
    for (const index of indexes.filter((each) => each.kind === 'unique')) {
      const all = [...new Map([...this.stored, ...written]).values()].map((row) => this.keyOf(row, index.columns));
      const present = all.filter((values) => !values.includes(null)).map(identityOf);
      if (new Set(present).size < present.length) refuse('PRECONDITION_FAILED', 'Conflict with existing key.');
    }
    for (const [identity, row] of written) this.stored.set(identity, row);
    this.sorted = undefined;
  }

  dropColumn(name: string): void {
    const place = this.placeOf(name);
    this.definition.columns.splice(place, 1);
    for (const row of this.stored.values()) row.splice(place, 1);
  }

  delete(matches: (row: Row) => boolean): void {
    this.stored = new Map([...this.stored].filter(([, row]) => !matches(row)));
    this.sorted = undefined;
  }
}
