// The spellings of a PostgreSQL connection: libpq's URL and its keywords, and the URLs of JDBC and SQLAlchemy.
import { invalid } from '@/lib/errors';
import type { Settings } from '@/lib/nodes/declaration';
import { isOn, optionNamed, parseServerUrl } from './server-url';

const SCHEME = /^(jdbc:)?postgres(?:ql)?(?:\+\w+)?:(\/\/)?/i;
const KEYWORD = /\s*(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s\\]|\\.)*))/gsy;

const sets = (name: string) => (value: string) => ({ [name]: value });
const setsNumber = (name: string) => (value: string) => ({ [name]: Number(value) });
const setsPem = (name: string) => (value: string) => ({ [value.includes('-----BEGIN') ? name : `${name}File`]: value });

/** What each option sets, by its name in lower case. */
const OPTIONS: Record<string, (value: string, isJdbc: boolean) => Settings> = {
  host: sets('host'),
  port: setsNumber('port'),
  dbname: sets('database'),
  user: sets('user'),
  password: sets('password'),
  // Where libpq's "allow" would connect, so does "prefer".
  sslmode: (value) => ({ sslMode: value === 'allow' ? 'prefer' : value }),
  ssl: (value, isJdbc) => ({ impliedMode: !isOn(value) ? 'disable' : isJdbc ? 'verify-full' : 'require' }),
  sslrootcert: (value) => (value === 'system' ? { impliedMode: 'verify-full' } : setsPem('ca')(value)),
  sslcert: setsPem('cert'),
  sslkey: setsPem('key'),
  channel_binding: sets('channelBinding'),
  channelbinding: sets('channelBinding'),
  currentschema: sets('schema'),
  schema: sets('schema'),
  connect_timeout: setsNumber('connectTimeout'),
  connecttimeout: setsNumber('connectTimeout'),
  logintimeout: setsNumber('connectTimeout'),
  application_name: sets('applicationName'),
  applicationname: sets('applicationName'),
  options: sets('options'),
};

/** Undefined for another database's. */
export function readPostgresUrl(text: string): Settings | undefined {
  const scheme = SCHEME.exec(text);
  const isJdbc = Boolean(scheme?.[1]);
  const options = scheme ? urlOptions(text.slice(scheme[0].length), isJdbc, Boolean(scheme[2])) : keywords(text);
  if (!options) return undefined;

  const given: Settings = { host: 'localhost' };
  for (const [name, value] of options) {
    const option = optionNamed(OPTIONS, name);
    if (value !== '' || name === 'ssl') Object.assign(given, option(value, isJdbc));
  }
  const { impliedMode, ...config } = given;
  return { sslMode: impliedMode, database: config.user, ...config };
}

function urlOptions(rest: string, isJdbc: boolean, hasHost: boolean): [string, string][] {
  if (/^([^/?]*@)?[^/?@]*,[^/?@]*(\/|\?|$)/.test(rest)) throw invalid('The URL names several hosts. Give one.');
  const url = parseServerUrl(`postgres://${hasHost ? '' : '/'}${rest}`);
  const parts = {
    host: url.hostname,
    port: url.port,
    dbname: url.pathname.slice(1),
    user: url.username,
    password: url.password,
  };
  return [
    ...Object.entries(parts).map(([name, value]): [string, string] => [name, decodeURIComponent(value)]),
    // Only JDBC takes a plus for a space.
    ...new URLSearchParams(isJdbc ? url.search : url.search.replaceAll('+', '%2B')),
  ];
}

/** `host=db dbname=shop password='a b'`. SQL Server's strings have semicolons between their parts, and other names. */
function keywords(text: string): [string, string][] | undefined {
  const found = [...text.matchAll(KEYWORD)];
  const isWhole = found.map(([whole]) => whole).join('') === text;
  const isOurs = found.some(([whole, name]) => (name === 'host' || name === 'dbname') && !whole.includes(';'));
  if (!isWhole || !isOurs) return undefined;
  return found.map(([, name = '', quoted, bare = '']) => [name, (quoted ?? bare).replace(/\\(.)/gs, '$1')]);
}
