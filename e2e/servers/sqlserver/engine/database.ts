import { sameName } from '../tsql/scope';
import type { Session } from './session';
import type { Constraint, Table } from './table';

export class Database {
  /** A schema's id is its place here, from 1. */
  readonly schemas = ['dbo'];
  /** Those in which ALTER is denied, so that no table can be made. */
  readonly closedSchemas = new Set<string>();
  readonly tables = new Map<string, Table>();
  allowsSnapshots = false;

  constructor(readonly name: string) {}

  schemaId(name: string): number | undefined {
    return this.schemas.findIndex((each) => sameName(each, name)) + 1 || undefined;
  }

  /** What a table is filed and locked under. */
  keyOf(path: string[]): string {
    const [name, schema, database = this.name] = path.toReversed();
    return JSON.stringify([database, schema || 'dbo', name]).toLowerCase();
  }

  find(path: string[]): Table | undefined {
    return this.tables.get(this.keyOf(path));
  }

  all(): Table[] {
    return [...this.tables.values()];
  }

  /** The foreign keys of other tables that refer to this one. */
  childrenOf(parent: Table): { child: Table; constraint: Constraint }[] {
    return this.all().flatMap((child) =>
      child === parent
        ? []
        : child.constraints
            .filter(({ reference }) => reference?.parent === parent)
            .map((constraint) => ({ child, constraint })),
    );
  }
}

/** What all sessions share. */
export class Server {
  readonly databases = new Map<string, Database>();
  /** The text of each batch that it has been sent. */
  readonly batches: string[] = [];
  readonly sessions = new Set<Session>();
  lastSessionId = 50;
  rowVersion = 2000n;

  addDatabase(name: string): void {
    this.databases.set(name.toLowerCase(), new Database(name));
  }
}
