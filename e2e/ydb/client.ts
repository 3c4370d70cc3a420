// A small YDB client for tests, on the double's codec. It shares no code with the connector.
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import * as grpc from '@grpc/grpc-js';
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { literalValue } from '@/e2e/servers/ydb/literals';
import { Refusal, Ydb, type Status } from '@/e2e/servers/ydb/protocol';
import { PRIMITIVES, typeFromProto, typeToProto, type Member, type Type } from '@/e2e/servers/ydb/types';
import { valueFromProto, valueToProto, type Row, type Value } from '@/e2e/servers/ydb/values';
import type { TextRow } from '@/lib/workbench/catalog';

type Outcome = { status?: number | null; issues?: Proto.Issue.IIssueMessage[] | null };

const same = (bytes: Uint8Array) => Buffer.from(bytes);

function check({ status, issues }: Outcome): void {
  const name = Ydb.StatusIds.StatusCode[status ?? 0] as Status;
  if (name !== 'SUCCESS') throw new Refusal(name, `${name} ${JSON.stringify(issues)}`);
}

/** As DuckDB prints it, for the types that every database has. */
function printValue(type: Type, value: Value): string | null {
  const micros = PRIMITIVES[type.name]?.micros;
  if (value === null) return null;
  if (typeof value === 'number')
    return Number.isInteger(value) && Math.abs(value) < 1e15 ? value.toFixed(1) : String(value);
  if (typeof value !== 'bigint') return String(value);
  if (type.scale) {
    const digits = String(value < 0n ? -value : value).padStart(type.scale + 1, '0');
    return `${value < 0n ? '-' : ''}${digits.slice(0, -type.scale)}.${digits.slice(-type.scale)}`;
  }
  if (!micros) return String(value);
  const fraction = (((value * micros) % 1_000_000n) + 1_000_000n) % 1_000_000n;
  const [day, clock] = new Date(Number((value * micros - fraction) / 1000n)).toISOString().split(/[T.]/);
  return type.name.startsWith('Date') && !type.name.startsWith('Datetime')
    ? `${day}`
    : `${day} ${clock}.${String(fraction).padStart(6, '0')}`.replace(/\.?0*$/, '');
}

export class TestClient {
  readonly database: string;
  readonly headers = new grpc.Metadata();
  private readonly channel: grpc.Client;

  private constructor({ host, pathname, protocol, searchParams }: URL) {
    const ca = searchParams.get('secureConnectionCertificate');
    const secure = protocol === 'grpcs:' && grpc.credentials.createSsl(ca ? readFileSync(ca) : null);
    this.channel = new grpc.Client(host, secure || grpc.credentials.createInsecure(), {
      'grpc.max_receive_message_length': -1,
    });
    this.database = pathname;
    this.headers.set('x-ydb-database', pathname);
  }

  /** Signs in with the URL's login and password or its `token`, if it has any. */
  static async open(text: string): Promise<TestClient> {
    const url = new URL(text);
    const client = new TestClient(url);
    const [user, password] = [url.username, url.password].map(decodeURIComponent);
    const token = user
      ? Ydb.Auth.LoginResult.decode(
          await client.operation('Auth/Login', Ydb.Auth.LoginRequest.encode({ user, password })),
        ).token
      : url.searchParams.get('token');
    if (token) client.headers.set('x-ydb-auth-ticket', token);
    return client;
  }

  async unary(method: string, request: { finish(): Uint8Array }): Promise<Buffer> {
    const send = (done: grpc.requestCallback<Buffer>) =>
      this.channel.makeUnaryRequest(
        method.replace(/^\w+/, '/Ydb.$&.V1.$&Service'),
        same,
        same,
        request.finish(),
        this.headers,
        done,
      );
    return (await promisify(send)()) as Buffer;
  }

  stream(method: string, request: { finish(): Uint8Array }): grpc.ClientReadableStream<Buffer> {
    return this.channel.makeServerStreamRequest(
      method.replace(/^\w+/, '/Ydb.$&.V1.$&Service'),
      same,
      same,
      request.finish(),
      this.headers,
    );
  }

  async operation(method: string, request: { finish(): Uint8Array }): Promise<Uint8Array> {
    const { operation } = Ydb.Operations.GetOperationResponse.decode(await this.unary(method, request));
    check(operation ?? {});
    return operation?.result?.value ?? new Uint8Array();
  }

  async query(text: string, more: Proto.Query.IExecuteQueryRequest = {}): Promise<{ columns: Member[]; rows: Row[] }> {
    const request = { execMode: Ydb.Query.ExecMode.EXEC_MODE_EXECUTE, queryContent: { text }, ...more };
    let columns: Member[] = [];
    const parts: Row[][] = [];
    for await (const bytes of this.stream('Query/ExecuteQuery', Ydb.Query.ExecuteQueryRequest.encode(request))) {
      const part = Ydb.Query.ExecuteQueryResponsePart.decode(bytes as Buffer);
      check(part);
      columns =
        part.resultSet?.columns?.map(({ name, type }) => ({ name: name ?? '', type: typeFromProto(type) })) ?? columns;
      parts.push(
        part.resultSet?.rows?.map((row) => valueFromProto({ name: 'Struct', members: columns }, row) as Row) ?? [],
      );
    }
    return { columns, rows: parts.flat() };
  }

  async texts(yql: string): Promise<TextRow[]> {
    const { columns, rows } = await this.query(yql);
    return rows.map((row) => columns.map(({ type }, place) => printValue(type, row[place] ?? null)));
  }

  async describe(table: string): Promise<Proto.Table.DescribeTableResult> {
    const request = Ydb.Table.DescribeTableRequest.encode({
      path: `${this.database}/${table}`,
      includeShardKeyBounds: true,
    });
    return Ydb.Table.DescribeTableResult.decode(await this.operation('Table/DescribeTable', request));
  }

  async list(): Promise<string[]> {
    const result = await this.operation(
      'Scheme/ListDirectory',
      Ydb.Scheme.ListDirectoryRequest.encode({ path: this.database }),
    );
    return Ydb.Scheme.ListDirectoryResult.decode(result).children.map(({ name }) => name ?? '');
  }

  /** Whole rows. A string is read as YQL reads the text of a literal. */
  async insert(table: string, rows: (Value | string)[][]): Promise<void> {
    const members = (await this.describe(table)).columns.map(({ name, type }) => ({
      name: name ?? '',
      type: typeFromProto(type),
    }));
    const values = rows.map((row) =>
      members.map(({ type }, place) => {
        const cell = row[place] ?? null;
        return typeof cell === 'string' ? literalValue(type, Buffer.from(cell)) : cell;
      }),
    );
    const list = { name: 'List', members: [{ name: '', type: { name: 'Struct', members } }] };
    const request = {
      table: `${this.database}/${table}`,
      rows: { type: typeToProto(list), value: valueToProto(list, values) },
    };
    await this.operation('Table/BulkUpsert', Ydb.Table.BulkUpsertRequest.encode(request));
  }

  close(): void {
    this.channel.close();
  }
}
