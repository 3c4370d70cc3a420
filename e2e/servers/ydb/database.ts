// The tree of directories and tables, and what YDB demands of a definition.
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { refuse } from './protocol';
import { Table, type Column, type Definition } from './table';

const NO_ROW_KEY = ['Float', 'Double', 'Json', 'JsonDocument', 'Yson'];
const NOT_IN_COLUMN_TABLE = ['Uuid', 'Interval', 'Interval64', 'DyNumber'];

function checkColumns(kind: Definition['kind'], columns: Column[]): void {
  if (columns.length > 200) refuse('SCHEME_ERROR', 'Too many columns');
  for (const [place, { name, type, default: fallback, serial }] of columns.entries()) {
    if (!/^[A-Za-z0-9_-]{1,255}$/.test(name) || name.startsWith('__ydb_'))
      refuse('SCHEME_ERROR', `Invalid name for column '${name}'`);
    if (columns.findIndex((other) => other.name === name) < place)
      refuse('SCHEME_ERROR', `Duplicate column name: ${name}`);
    if (type.members || type.name.startsWith('Tz'))
      refuse('BAD_REQUEST', `Type ${type.name} of column '${name}' is not supported by storage`);
    if (kind === 'column' && (NOT_IN_COLUMN_TABLE.includes(type.name) || fallback !== undefined || serial))
      refuse('SCHEME_ERROR', `Column '${name}' is not supported in a column table`);
  }
}

function checkDefinition({ kind, columns, key, indexes, settings }: Definition): void {
  const named = (name: string) =>
    columns.find((column) => column.name === name) ?? refuse('SCHEME_ERROR', `Unknown column '${name}'`);
  checkColumns(kind, columns);
  if (key.length === 0 || key.length > 20 || new Set(key).size < key.length)
    refuse('SCHEME_ERROR', 'A key has 1 to 20 different columns');
  for (const { name, type } of key.map(named)) {
    if (NO_ROW_KEY.includes(type.name) || (kind === 'column' && type.name === 'Bool'))
      refuse('SCHEME_ERROR', `Column ${name} has wrong key type ${type.name}`);
    if (kind === 'column' && type.optional) refuse('SCHEME_ERROR', `Nullable key column '${name}'`);
  }
  if (kind === 'column' && indexes.length > 0) refuse('SCHEME_ERROR', 'A column table has no secondary indexes');
  indexes.flatMap((index) => [...index.columns, ...index.cover]).forEach(named);
  if (settings.partitioningSettings?.partitionBy?.some((name) => !key.includes(name)))
    refuse('SCHEME_ERROR', 'Sharding columns must be key columns');
  if (settings.ttlSettings?.dateTypeColumn) named(settings.ttlSettings.dateTypeColumn.columnName ?? '');
}

const parentOf = (path: string) => path.slice(0, path.lastIndexOf('/'));

/** Where releases of YDB, or their settings, differ. */
export const USUAL_TRAITS = {
  /** Older releases take any table hint, and act on those that they know. */
  knowsTabletHint: true,
  /** https://github.com/ydb-platform/ydb/issues/22459 */
  sendsEmptyResults: true,
  /** Stands for the memory that one transaction may take. */
  mostDeletedRows: Infinity,
};

export class Database {
  traits = { ...USUAL_TRAITS };
  /** On the root, for all below to inherit. */
  grants: Proto.Scheme.IPermissions[] = [];
  tables = new Map<string, Table>();
  readonly directories: Set<string>;
  /** Each view's query. */
  readonly views = new Map<string, string>();
  /** The text of each query that has been run. */
  readonly queries = new Set<string>();
  private transactions = 0;

  constructor(readonly root: string) {
    this.directories = new Set([root]);
  }

  /** Only YQL takes a path from the database's root. */
  resolve(path: string): string {
    return path.startsWith('/') ? path : `${this.root}/${path}`;
  }

  table(path: string): Table {
    return (
      this.tables.get(path) ??
      refuse(
        'SCHEME_ERROR',
        `Cannot find table '${path}' because it does not exist or you do not have access permissions.`,
      )
    );
  }

  children(path: string): string[] {
    if (!this.directories.has(path)) refuse('SCHEME_ERROR', 'Path not found');
    return [...this.directories, ...this.tables.keys(), ...this.views.keys()].filter((each) => parentOf(each) === path);
  }

  makeDirectory(path: string): void {
    if (this.directories.has(path)) return;
    this.claim(path);
    this.directories.add(path);
  }

  create(path: string, definition: Definition): void {
    checkDefinition(definition);
    this.claim(path);
    this.tables.set(path, Object.assign(new Table(definition), { createdBy: ++this.transactions }));
  }

  addColumns(path: string, added: Column[]): void {
    const { definition } = this.table(path);
    if (added.some(({ type }) => !type.optional))
      refuse('GENERIC_ERROR', 'Cannot add not null column without default value');
    checkColumns(definition.kind, [...definition.columns, ...added]);
    definition.columns.push(...added);
  }

  dropColumn(path: string, name: string): void {
    const table = this.table(path);
    const { key, indexes, settings } = table.definition;
    const used = [...key, ...indexes.flatMap(({ columns, cover }) => [...columns, ...cover])];
    if (table.placeOf(name) < 0) refuse('BAD_REQUEST', `Can't drop unknown column: '${name}'`);
    if (used.includes(name) || settings.ttlSettings?.dateTypeColumn?.columnName === name)
      refuse('BAD_REQUEST', `Can't drop a column of the key, an index or the TTL: '${name}'`);
    table.dropColumn(name);
  }

  /** Checks the definition as it would be with these parts, and then gives them to it. */
  redefine(path: string, parts: Partial<Definition>): void {
    const { definition } = this.table(path);
    checkDefinition({ ...definition, ...parts });
    Object.assign(definition, parts);
  }

  dropIndex(path: string, name: string): void {
    const { indexes } = this.table(path).definition;
    if (!indexes.some((index) => index.name === name)) refuse('SCHEME_ERROR', `Index ${name} does not exist`);
    this.redefine(path, { indexes: indexes.filter((index) => index.name !== name) });
  }

  drop(path: string): void {
    this.table(path);
    this.tables.delete(path);
  }

  /** All or nothing. */
  rename(moves: { from: string; to: string; replace: boolean }[]): void {
    if (moves.length === 0) refuse('BAD_REQUEST', 'Empty list of tables');
    const tables = new Map(this.tables);
    for (const { from, to, replace } of moves) {
      const [source, target] = [
        tables.get(from) ?? refuse('SCHEME_ERROR', `Path ${from} does not exist`),
        tables.get(to),
      ];
      if ([source, target].some((table) => table?.definition.kind === 'column'))
        refuse('SCHEME_ERROR', 'Path is not a table');
      if (source.changefeeds.length > 0) refuse('PRECONDITION_FAILED', 'Cannot move table with cdc streams');
      if (!this.directories.has(parentOf(to))) refuse('SCHEME_ERROR', `Path ${parentOf(to)} does not exist`);
      if (this.directories.has(to) || (target && !replace)) refuse('SCHEME_ERROR', `Path ${to} exists`);
      if (replace && !target) refuse('SCHEME_ERROR', `Path ${to} does not exist`);
      tables.delete(from);
      tables.set(to, source);
    }
    this.tables = tables;
    this.transactions++;
    for (const { to } of moves) Object.assign(tables.get(to) ?? {}, { createdBy: this.transactions });
  }

  /** Checks a new path, and makes the directories on the way to it. */
  claim(path: string): void {
    const name = path.slice(path.lastIndexOf('/') + 1);
    if (!path.startsWith(`${this.root}/`)) refuse('SCHEME_ERROR', `Path ${path} is outside the database`);
    if (!/^[A-Za-z0-9_-][A-Za-z0-9._-]{0,254}$/.test(name) || path.split('/').length > 33)
      refuse('SCHEME_ERROR', `Invalid path ${path}`);
    if (this.tables.has(path) || this.directories.has(path) || this.views.has(path))
      refuse('SCHEME_ERROR', `Path ${path} exists`);
    this.makeDirectory(parentOf(path));
  }
}
