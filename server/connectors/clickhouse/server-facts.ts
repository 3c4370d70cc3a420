import type { Connection } from './connection';
import { notClickHouse } from './errors';

/** What differs between servers, versions and users. */
export interface ServerFacts {
  version: string;
  readonly: boolean;
  /** The zone of a time whose type names none. */
  zone: string;
  /** Date32 and DateTime64 reach past 1900 to 2299. */
  wide: { dates: boolean; times: boolean };
  /** The user's value of each setting that the server has. */
  settings: Map<string, { value: string; fixed: boolean }>;
}

/** Under any other value the server gives part of a result as if it were all. */
export const WHOLE_RESULTS = {
  read_overflow_mode: 'throw',
  read_overflow_mode_leaf: 'throw',
  result_overflow_mode: 'throw',
  timeout_overflow_mode: 'throw',
  group_by_overflow_mode: 'throw',
  sort_overflow_mode: 'throw',
  set_overflow_mode: 'throw',
  skip_unavailable_shards: '0',
  limit: '0',
  offset: '0',
};

export type WantedSettings = Record<string, string | number | undefined>;

/** No shorter statement reaches the parser's usual limits: 256 KiB, and 50,000 nodes in its syntax tree. */
const LONG_BYTES = 25_000;

/** The limits that let a long statement through, such as one that names thousands of columns or values. */
export function roomFor(sql: string): WantedSettings | undefined {
  const bytes = Buffer.byteLength(sql);
  if (bytes < LONG_BYTES) return undefined;
  return {
    // The server buffers this much of an INSERT before it parses it.
    max_query_size: Math.max(256 * 1024, 2 * bytes),
    max_ast_elements: 2 * bytes,
    max_expanded_ast_elements: 20 * bytes,
    max_parser_backtracks: 40 * bytes,
  };
}

const known = new WeakMap<Connection['config'], ServerFacts>();

export async function serverFacts(connection: Connection, signal?: AbortSignal): Promise<ServerFacts> {
  const cached = known.get(connection.config);
  if (cached) return cached;
  const [row] = await connection.rows<{
    version: string;
    zone: string;
    dates: number;
    times: number;
    all: [string, string, string][];
  }>(
    `SELECT version() AS version, timezone() AS zone,
       toString(toDate32('9999-12-31')) LIKE '9999%' AS dates,
       toString(toDateTime64('9999-12-31 00:00:00', 0, 'UTC')) LIKE '9999%' AS times,
       groupArray(array(name, value, toString(readonly))) AS all
     FROM system.settings`,
    { signal, bare: true },
  );
  if (!row?.all) throw notClickHouse(connection.address);
  const settings = new Map(row.all.map(([name, value, fixed]) => [name, { value, fixed: fixed === '1' }]));
  const facts = {
    version: row.version,
    zone: row.zone,
    readonly: (settings.get('readonly')?.value ?? '0') !== '0',
    wide: { dates: Boolean(row.dates), times: Boolean(row.times) },
    settings,
  };
  known.set(connection.config, facts);
  return facts;
}

/**
 * Those of the wanted settings that this server has and this user may change. The `promised` ones are kept even if
 * the user may not, so that the server refuses the statement unless they have that value already.
 */
export async function usableSettings(
  connection: Connection,
  wanted: WantedSettings,
  signal?: AbortSignal,
  promised: string[] = [],
): Promise<Record<string, string>> {
  const { settings } = await serverFacts(connection, signal);
  const usable = Object.entries(wanted).filter(
    ([name, value]) =>
      value !== undefined && settings.has(name) && (!settings.get(name)?.fixed || promised.includes(name)),
  );
  return Object.fromEntries(usable.map(([name, value]) => [name, String(value)]));
}
