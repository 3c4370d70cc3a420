// One connection's state, and its view of the tables.
import { raise } from '../sql-error';
import { sameName, type Relation } from '../tsql/scope';
import type { Type, Value } from '../values/types';
import { int } from '../wire/bytes';
import { CHANGE, change } from '../wire/tokens';
import type { Database, Server } from './database';
import { systemView } from './system-views';
import { Table, type TableColumn, type Trigger } from './table';
import { Transaction, type LockMode } from './transaction';

/** `procedure` is statements to run next, in a scope of their own. */
export type Outcome = { command: number; count?: number; result?: Relation; procedure?: Statement[] };
export type Statement = (session: Session) => Outcome;

export class Session {
  /** @@TRANCOUNT. At 0, each statement has a transaction of its own. */
  depth = 0;
  readonly id: number;
  /** The client's, as it said when it signed in. */
  processId = 0;
  /** Closes its connection. */
  kill?: () => void;
  isRunning = false;
  /** @@ROWCOUNT. */
  rowCount = 0;
  /** In milliseconds. */
  lockTimeout = -1;
  isolation = 'READ COMMITTED';
  options = new Set(['ANSI_PADDING']);
  variables = new Map<string, { type: Type; value: Value }>();
  /** The tables of a WITH clause, and a trigger's `inserted`. */
  named = new Map<string, Relation>();
  /** The trigger that is running. */
  firing?: Trigger;
  identityInsert?: Table;
  /** After INSERT BULK: what to do with the message that must come next. */
  awaitedRows?: (body: Buffer) => Statement;
  /** Tokens that tell the client of transactions begun and ended. */
  readonly notices: Buffer[] = [];
  private readonly temporary = new Map<string, Table>();
  private current?: Transaction;

  constructor(
    readonly server: Server,
    readonly database: Database,
  ) {
    this.id = ++server.lastSessionId;
  }

  get transaction(): Transaction {
    return (this.current ??= new Transaction(this.server));
  }
  /** What the client must quote in each request. */
  get descriptor(): number {
    return this.depth > 0 ? this.transaction.id : 0;
  }

  begin(): void {
    if (this.depth++ === 0) this.notices.push(change(CHANGE.begin, int(8, this.descriptor)));
  }
  commit(): void {
    if (this.depth === 0) raise(3902, 'The COMMIT TRANSACTION request has no corresponding BEGIN TRANSACTION.');
    if (this.depth === 1) this.notices.push(change(CHANGE.commit, Buffer.of(), int(8, this.descriptor)));
    this.depth--;
  }
  rollback(): void {
    if (this.depth === 0) raise(3903, 'The ROLLBACK TRANSACTION request has no corresponding BEGIN TRANSACTION.');
    this.abort();
  }
  abort(): void {
    if (this.depth > 0) this.notices.push(change(CHANGE.rollback, Buffer.of(), int(8, this.descriptor)));
    this.depth = 0;
    this.current?.undoTo(0);
    this.settle();
  }
  /** Ends the transaction, unless the client holds it open. */
  settle(): void {
    if (this.depth > 0) return;
    this.current?.end();
    this.current = undefined;
  }

  onUndo(act: () => unknown): void {
    this.transaction.undo.push(act);
  }
  /** Assigns, until a rollback. */
  set<Target extends object>(target: Target, changes: Partial<Target>): void {
    const before = Object.fromEntries(Object.keys(changes).map((key) => [key, target[key as keyof Target]]));
    this.onUndo(() => Object.assign(target, before));
    Object.assign(target, changes);
  }
  lock(resource: string, mode: LockMode): void {
    if (this.depth === 0 && this.options.has('IMPLICIT_TRANSACTIONS')) this.begin();
    this.transaction.lock(resource, mode);
  }

  private shelfOf(name: string | undefined): Map<string, Table> {
    return name?.startsWith('#') ? this.temporary : this.database.tables;
  }

  find(path: string[], mode: LockMode): Table | undefined {
    const [key, shelf] = [this.database.keyOf(path), this.shelfOf(path.at(-1))];
    if (this.isolation === 'SNAPSHOT' && !this.database.allowsSnapshots)
      raise(
        3952,
        `Snapshot isolation transaction failed accessing database '${this.database.name}' because snapshot isolation is not allowed in this database.`,
      );
    if (shelf !== this.temporary) this.lock(key, mode);
    return shelf.get(key);
  }
  table(path: string[], mode: LockMode): Table {
    return this.find(path, mode) ?? raise(208, `Invalid object name '${path.join('.')}'.`);
  }
  /** For what takes the ALTER permission. */
  alterable(path: string[], mode: LockMode): Table {
    const table = this.table(path, mode);
    return table.isAlterDenied
      ? raise(1088, `Cannot find the object "${table.name}" because it does not exist or you do not have permissions.`)
      : table;
  }
  read(path: string[], hints: string[]): Relation {
    const [name = '', schema] = path.toReversed();
    const given =
      schema === undefined ? this.named.get(name.toLowerCase()) : systemView(`${schema}.${name}`.toLowerCase(), this);
    if (given) return given;
    const isDirty = hints.includes('NOLOCK') || this.isolation === 'READ UNCOMMITTED';
    const table = this.table(path, hints.includes('TABLOCKX') ? 'exclusive' : isDirty ? 'dirty read' : 'read');
    return table.view?.(this) ?? table.relation();
  }

  create(path: string[], columns: TableColumn[]): Table {
    const [name = '', given] = path.toReversed();
    const schema =
      this.database.schemas.find((each) => sameName(each, given || 'dbo') && !this.database.closedSchemas.has(each)) ??
      raise(
        2760,
        `The specified schema name "${given}" either does not exist or you do not have permission to use it.`,
      );
    if (this.find(path, 'exclusive')) raise(2714, `There is already an object named '${name}' in the database.`);
    const [table, key] = [new Table(schema, name, columns), this.database.keyOf(path)];
    this.shelfOf(name).set(key, table);
    this.onUndo(() => this.shelfOf(name).delete(key));
    return table;
  }
  drop(table: Table): void {
    const [shelf, key] = [this.shelfOf(table.name), this.database.keyOf([table.schema, table.name])];
    shelf.delete(key);
    this.onUndo(() => shelf.set(key, table));
  }
}
