import { randomBytes } from 'node:crypto';
import type pg from 'pg';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Transaction } from '@/server/connectors/transactional/destination';
import { requestTag } from './activity';
import { copyFromFile, copyToFile, type Download } from './copy';
import type { Client } from './sign-in';

export type Field = { name: string; oid: number; modifier: number };

/** One signed-in connection. Its errors are explained, and after any of them it is only good for closing. */
export class Session implements Transaction {
  /** Tells its requests from those of other sessions. */
  readonly token = randomBytes(6).toString('hex');
  /** What it is being used for: a label for its requests, and the node's limit on a statement, in seconds. */
  use: { label?: string; queryTimeout?: number } = {};
  private deferred: string[] = [];
  private busy = false;
  private closing?: Promise<void>;

  constructor(
    readonly client: Client,
    private readonly explain: (error: unknown) => Error,
    /** Fails a request whose connection has gone silent. */
    private readonly watch: <Result>(request: Promise<Result>, session: Session) => Promise<Result>,
  ) {}

  get isOpen(): boolean {
    return !this.closing && this.client.connection.stream.writable;
  }

  /** These go with the next statement, which saves a round trip. */
  defer(...statements: string[]): void {
    this.deferred.push(...statements);
  }

  run(sql: string): Promise<unknown> {
    return this.rows(sql);
  }

  /** Of the last statement. */
  async rows(sql: string): Promise<TextRow[]> {
    return (await this.results(sql)).at(-1)?.rows ?? [];
  }

  /** The server's count of the rows that these statements changed. */
  async change(statements: string[]): Promise<number> {
    const results = await this.results(statements.join(';\n'));
    return results.slice(-statements.length).reduce((sum, { rowCount }) => sum + (rowCount ?? 0), 0);
  }

  /** The one value of a SELECT that gives JSON. */
  async json<Value>(sql: string): Promise<Value> {
    return JSON.parse((await this.rows(sql))[0]?.[0] ?? 'null') as Value;
  }

  /** The columns of a SELECT that gives no rows. The server refuses it unless it is a single statement. */
  async describe(select: string): Promise<Field[]> {
    await this.sendDeferred();
    const query = { text: this.tagged(select), queryMode: 'extended' };
    return (await this.call(() => this.client.query(query))).fields.map(fieldOf);
  }

  async download(sql: string, file: string, onRows: (rows: number) => void): Promise<Download> {
    const text = await this.withDeferred(sql);
    return this.call(() => copyToFile(this.client, text, file, onRows));
  }

  async upload(sql: string, file: string): Promise<number> {
    const text = await this.withDeferred(sql);
    return this.call(() => copyFromFile(this.client, text, file));
  }

  /** A request's text, as the server must get it for the session to be found among the others. */
  tagged(sql: string): string {
    return requestTag(this.token, this.use.label ?? '-') + sql;
  }

  /** For anything that waits for the server. */
  async call<Result>(request: () => Promise<Result>): Promise<Result> {
    this.busy = true;
    try {
      return await this.watch(request(), this);
    } catch (error) {
      throw this.explain(error);
    } finally {
      this.busy = false;
    }
  }

  /** Stops any statement, and so rolls back any transaction. */
  close(): Promise<void> {
    this.closing ??= (async () => {
      const cancelling = this.busy ? this.client.cancelStatement() : undefined;
      // Ending says goodbye, which keeps the server's log clean. Its answer is not worth waiting for.
      void this.client.end();
      this.client.connection.stream.destroy();
      await cancelling;
    })();
    return this.closing;
  }

  private async results(sql: string): Promise<pg.QueryResult<TextRow>[]> {
    const text = await this.withDeferred(sql);
    return [await this.call(() => this.client.query<TextRow>({ text, rowMode: 'array' }))].flat();
  }

  private async sendDeferred(): Promise<void> {
    const text = this.deferred.splice(0).join(';\n');
    if (text) await this.call(() => this.client.query(this.tagged(text)));
  }

  private async withDeferred(sql: string): Promise<string> {
    // Statements that are sent together are parsed together, before one of them can change how strings are read.
    if (this.client.hasOldStrings) await this.sendDeferred();
    return this.tagged([...this.deferred.splice(0), sql].join(';\n'));
  }
}

export const fieldOf = ({ name, dataTypeID, dataTypeModifier }: pg.FieldDef): Field => ({
  name,
  oid: dataTypeID,
  modifier: dataTypeModifier,
});
