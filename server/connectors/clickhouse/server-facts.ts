import type { Connection } from './connection';

/** What differs between servers, versions and users. */
export interface ServerFacts {
  readonly: boolean;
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

const known = new WeakMap<Connection, ServerFacts>();

export async function serverFacts(connection: Connection, signal?: AbortSignal): Promise<ServerFacts> {
  const cached = known.get(connection);
  if (cached) return cached;
  const [row] = await connection.rows<{
    dates: number;
    times: number;
    all: [string, string, string][];
  }>(
    `SELECT toString(toDate32('9999-12-31')) LIKE '9999%' AS dates,
       toString(toDateTime64('9999-12-31 00:00:00', 0, 'UTC')) LIKE '9999%' AS times,
       groupArray(array(name, value, toString(readonly))) AS all
     FROM system.settings`,
    { signal },
  );
  const settings = new Map(row?.all.map(([name, value, fixed]) => [name, { value, fixed: fixed === '1' }]));
  const facts = {
    readonly: (settings.get('readonly')?.value ?? '0') !== '0',
    wide: { dates: Boolean(row?.dates), times: Boolean(row?.times) },
    settings,
  };
  known.set(connection, facts);
  return facts;
}

/** Those of the wanted settings that this server has and this user may change. */
export async function usableSettings(
  connection: Connection,
  wanted: WantedSettings,
  signal?: AbortSignal,
): Promise<Record<string, string>> {
  const { settings } = await serverFacts(connection, signal);
  const usable = Object.entries(wanted).filter(
    ([name, value]) => value !== undefined && settings.get(name)?.fixed === false,
  );
  return Object.fromEntries(usable.map(([name, value]) => [name, String(value)]));
}
