import type { SqlServerConfig } from '@/lib/connections/sqlserver';
import { MillraceError } from '@/lib/errors';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Link } from './driver';
import { explainError } from './errors';
import type { ResultColumn } from './result-metadata';
import { withoutRows, type RawRow, type ResultReceiver } from './result-stream';
import { valueText } from './value-text';

export type ResultSet = { columns: ResultColumn[]; rows: TextRow[] };

export interface SessionOptions {
  /** Another than the connection's own. */
  database?: string;
  signal?: AbortSignal;
  /** Seconds that a request may go on with no bytes moving. 0 sets no limit. */
  queryTimeout?: number;
  /** A user's statements run in it. What they set or make must not reach the next borrower, so it is closed. */
  once?: boolean;
}

export function textRow(columns: ResultColumn[], { bytes, starts, lengths }: RawRow): TextRow {
  return columns.map((column, index) => {
    const [start = 0, length = -1] = [starts[index], lengths[index]];
    return length < 0 ? null : valueText(column, bytes.subarray(start, start + length));
  });
}

/** One of the server's sessions, while it is lent. */
export class Session {
  private stall?: NodeJS.Timeout;

  constructor(
    readonly link: Link,
    private readonly config: SqlServerConfig,
    private readonly options: SessionOptions,
    /** Fails a request whose connection has gone silent. */
    private readonly watch: (request: Promise<number>) => Promise<number> = (request) => request,
  ) {}

  async stream(sql: string, receiver: ResultReceiver): Promise<void> {
    await this.request(() => this.link.batch(sql, (reply) => withoutRows(this.watched(reply), receiver)));
  }

  async results(sql: string): Promise<ResultSet[]> {
    const sets: ResultSet[] = [];
    let current: ResultSet;
    await this.stream(sql, {
      columns: (columns) => sets.push((current = { columns, rows: [] })),
      row: (row) => current.rows.push(textRow(current.columns, row)),
    });
    return sets;
  }

  bulk(sql: string, payload: AsyncIterable<Buffer>): Promise<number> {
    return this.request(() => this.link.bulk(sql, this.watched(payload)));
  }

  private async *watched(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    for await (const piece of bytes) {
      this.stall?.refresh();
      yield piece;
    }
  }

  private async request(send: () => Promise<number>): Promise<number> {
    const { signal, queryTimeout } = this.options;
    signal?.throwIfAborted();
    const abort = () => this.link.cut(signal?.reason);
    signal?.addEventListener('abort', abort);
    if (queryTimeout) {
      const message = `SQL Server did not answer for ${queryTimeout} seconds. Another session may hold a lock, or "queryTimeout" is too short.`;
      this.stall = setTimeout(
        () => this.link.cut(new MillraceError(message, { kind: 'transient' })),
        queryTimeout * 1000,
      );
    }
    try {
      return await this.watch(send());
    } catch (error) {
      throw explainError(error, this.config);
    } finally {
      clearTimeout(this.stall);
      this.stall = undefined;
      signal?.removeEventListener('abort', abort);
    }
  }
}
