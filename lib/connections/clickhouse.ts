import { z } from 'zod';
import { invalid } from '@/lib/errors';
import { field } from '@/lib/field';
import { declareConnection } from './declaration';
import { host, isOn, optionNamed, parseServerUrl } from './server-url';

const ADDRESS = String.raw`\s*([\w.-]+|\[[\da-fA-F:.]+\]):\d{1,5}\s*`;

const config = z.strictObject({
  host,
  port: field(z.int().min(1).max(65535).default(8123), {
    title: 'HTTP port',
    description: 'Usually 8123, or 8443 with TLS.',
  }),
  database: field(z.string().min(1).default('default'), { title: 'Database' }),
  user: field(z.string().min(1).default('default'), { title: 'User' }),
  password: field(z.string().default(''), { title: 'Password', secret: true }),
  tls: field(z.boolean().default(false), { title: 'Use TLS' }),
  ca: field(z.string().optional(), {
    title: 'CA certificate',
    description: "In PEM form, for a server whose certificate the system's authorities did not sign.",
    widget: 'long-text',
    shownWhen: { tls: [true], verifyCertificate: [true] },
  }),
  verifyCertificate: field(z.boolean().default(true), {
    title: "Check the server's certificate",
    shownWhen: { tls: [true] },
  }),
  compression: field(z.enum(['lz4', 'zstd', 'none']).default('lz4'), {
    title: 'Compression',
    description: "Of the rows, both ways. zstd suits a slow network. A read-only user gets the server's own.",
    section: 'Advanced',
  }),
  timeout: field(z.number().positive().max(86_400).default(300), {
    title: 'Timeout (seconds)',
    description: 'How long the server may stay silent during a request.',
    section: 'Advanced',
  }),
  shards: field(
    z
      .string()
      .regex(new RegExp(`^(${ADDRESS}(,${ADDRESS})*)?$`), 'List them like one:8123, two:8123.')
      .optional(),
    {
      title: 'Shard addresses',
      description:
        "The HTTP host:port of each server in a Distributed table's cluster, in the order of system.clusters. Left empty, the cluster is asked.",
      section: 'Advanced',
    },
  ),
});

export type ClickHouseConfig = z.output<typeof config>;

const SCHEME = /^(?:(?:jdbc:)?(?:clickhouse|ch)(s)?(?:[:+]http(s)?)?|http(s)?):\/\//i;

/** What each option in a URL sets, under our name or the JDBC driver's, in lower case. */
const URL_OPTIONS: Record<string, (value: string) => Partial<ClickHouseConfig>> = {
  user: (user) => ({ user }),
  username: (user) => ({ user }),
  password: (password) => ({ password }),
  database: (database) => ({ database }),
  tls: (value) => ({ tls: isOn(value) }),
  ssl: (value) => ({ tls: isOn(value) }),
  secure: (value) => ({ tls: isOn(value) }),
  sslmode(value) {
    if (!/^(strict|none)$/i.test(value))
      throw invalid('"sslmode" must be strict or none. TLS is turned on by ssl=true.');
    return { verifyCertificate: value.toLowerCase() === 'strict' };
  },
  verifycertificate: (value) => ({ verifyCertificate: isOn(value) }),
  ca: (ca) => ({ ca, tls: true }),
  compression: (value) => ({ compression: value as ClickHouseConfig['compression'] }),
  compress: (value) => (isOn(value) ? {} : { compression: 'none' }),
  timeout: (value) => ({ timeout: Number(value) }),
  socket_timeout: (value) => ({ timeout: Number(value) / 1000 }),
  shards: (shards) => ({ shards }),
};

export const clickhouseConnection = declareConnection({
  kind: 'clickhouse',
  label: 'ClickHouse',
  config,
  exampleUrl: 'clickhouse://user:password@host:8123/database',
  exampleTable: 'database.table',
  fromUrl(text) {
    const scheme = SCHEME.exec(text);
    if (!scheme) return undefined;
    // Under a scheme that it knows, URL would drop the ports 80 and 443.
    const url = parseServerUrl(`clickhouse://${text.slice(scheme[0].length)}`);
    const given: Partial<ClickHouseConfig> = {
      host: url.hostname,
      database: decodeURIComponent(url.pathname.slice(1)) || undefined,
      user: decodeURIComponent(url.username) || undefined,
      password: decodeURIComponent(url.password),
      tls: scheme.slice(1).some(Boolean),
    };
    for (const [name, value] of url.searchParams) Object.assign(given, optionNamed(URL_OPTIONS, name)(value));
    return { ...given, port: Number(url.port) || (given.tls ? 8443 : 8123) };
  },
  summary: ({ user, host, port, database }) => `${user}@${host}:${port}/${database}`,
});
