import { raise } from '../sql-error';
import {
  columnAt,
  sameName,
  type Column,
  type Condition,
  type Expression,
  type Relation,
  type Row,
} from '../tsql/scope';
import type { Query } from '../tsql/select';
import { familyOf, isLegacy, keyOf, type Type } from '../values/types';
import type { Statement } from './session';

let lastId = 1000;
export const nextId = () => ++lastId;

export interface TableColumn extends Column {
  numbering?: { seed: bigint; step: bigint };
  default?: { id: number; text: string; value: Expression };
  computed?: Expression;
  /** It was made with ANSI_PADDING off. */
  trims?: boolean;
}

export interface Index {
  name: string;
  kind: 'primary' | 'unique' | 'plain';
  storage: 'CLUSTERED' | 'NONCLUSTERED' | 'CLUSTERED COLUMNSTORE';
  columns: number[];
  ignoresDuplicates?: boolean;
  /** By key, if it is unique. */
  rows: Map<string, Row>;
}

/** A check, or a foreign key. */
export interface Constraint {
  id: number;
  name: string;
  isEnabled: boolean;
  isTrusted: boolean;
  condition?: Condition;
  reference?: { parent: Table; from: number[]; to: number[]; cascades: boolean; cascadesUpdates: boolean };
}

export interface Trigger {
  id: number;
  name: string;
  event: 'INSERT' | 'DELETE';
  isInstead: boolean;
  isEnabled: boolean;
  text: string;
  body: Statement[];
}

export class Table {
  readonly id = nextId();
  readonly indexes: Index[] = [];
  readonly constraints: Constraint[] = [];
  readonly triggers: Trigger[] = [];
  /** Security policies with a filter on it. The catalog shows them, and they hide no row. */
  readonly policies: { id: number; name: string; text: string }[] = [];
  /** Stands for modify_date: it grows with each ALTER TABLE and CREATE INDEX. */
  revision = 0;
  rows = new Set<Row>();
  lastIdentity?: bigint;
  view?: Query;
  isAlterDenied = false;

  constructor(
    readonly schema: string,
    readonly name: string,
    readonly columns: TableColumn[],
  ) {
    const repeated = columns.find(
      (column, index) => columns.findIndex((other) => sameName(other.name, column.name)) < index,
    );
    if (repeated)
      raise(
        2705,
        `Column names in each table must be unique. Column name '${repeated.name}' is specified more than once.`,
      );
  }

  relation(): Relation {
    return { columns: this.columns, rows: [...this.rows] };
  }

  keyAt(places: number[], row: Row): string {
    return keyOf(
      places.map((place) => row[place] ?? null),
      places.map((place) => this.columns[place]?.type as Type),
    );
  }

  addIndex(index: Pick<Index, 'name' | 'kind' | 'storage' | 'ignoresDuplicates'>, names: string[]): void {
    const columns = names.map((name) => columnAt(this.columns, [name]));
    if (index.storage !== 'NONCLUSTERED' && this.indexes.some(({ storage }) => storage !== 'NONCLUSTERED'))
      raise(1902, `Cannot create more than one clustered index on table '${this.name}'.`);
    const unfit = this.columns.find(({ type }) => isLegacy(type) || type.name === 'xml');
    if (index.storage === 'CLUSTERED COLUMNSTORE' && unfit)
      raise(35343, `Column '${unfit.name}' has a data type that cannot participate in a columnstore index.`);
    for (const column of this.columns.filter((_, place) => columns.includes(place))) {
      if (['text', 'bytes'].includes(familyOf(column.type)) && column.type.size === Infinity)
        raise(
          1919,
          `Column '${column.name}' in table '${this.name}' is of a type that is invalid for use as a key column in an index.`,
        );
      if (index.kind === 'primary' && (column.nullable ??= false))
        raise(8111, `Cannot define PRIMARY KEY constraint on nullable column in table '${this.name}'.`);
    }
    const rows = new Map(index.kind === 'plain' ? [] : [...this.rows].map((row) => [this.keyAt(columns, row), row]));
    if (index.kind !== 'plain' && rows.size < this.rows.size)
      raise(1505, 'The CREATE UNIQUE INDEX statement terminated because a duplicate key was found.');
    this.indexes.push({ ...index, columns, rows });
  }
}
