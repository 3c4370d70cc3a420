// The three spellings of a SQL Server connection: a URL, a JDBC string and an ADO.NET string.
import { invalid } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { parseServerUrl } from './server-url';
import type { SqlServerConfig } from './sqlserver';

type Given = Partial<SqlServerConfig>;
type Pair = [name: string, value: string];

const fold = (name: string) => name.replace(/[\s_]/g, '').toLowerCase();

function isOn(value: string): boolean {
  if (/^(true|yes|1|sspi|false|no|0)$/i.test(value)) return !/^(false|no|0)$/i.test(value);
  throw invalid('An option in the connection string must be true or false, and is neither.');
}

function refuse(what: string, instead: string): never {
  throw invalid(`${what} is not supported, as the driver lacks it. ${instead}`);
}
const kerberos = () =>
  refuse(
    'Kerberos sign-in, by keytab or as the current Windows user,',
    'Use the same account through NTLM (authenticationScheme=NTLM with domain, user and password), a SQL login or Entra ID.',
  );

const SIGN_INS: Record<string, SqlServerConfig['authentication']> = {
  notspecified: 'sql',
  sql: 'sql',
  sqlpassword: 'sql',
  ntlm: 'ntlm',
  accesstoken: 'accessToken',
  entrapassword: 'entraPassword',
  activedirectorypassword: 'entraPassword',
  serviceprincipal: 'servicePrincipal',
  activedirectoryserviceprincipal: 'servicePrincipal',
  managedidentity: 'managedIdentity',
  activedirectorymanagedidentity: 'managedIdentity',
  activedirectorymsi: 'managedIdentity',
};

function signIn(value: string): Given {
  const authentication = SIGN_INS[fold(value)];
  if (authentication) return { authentication };
  if (fold(value) === 'activedirectoryintegrated') kerberos();
  throw invalid(
    'That kind of authentication is not supported. Use SqlPassword, NTLM, an accessToken, ActiveDirectoryPassword, ' +
      'ActiveDirectoryServicePrincipal or ActiveDirectoryManagedIdentity.',
  );
}

function encryption(value: string): Given {
  const word = value.toLowerCase();
  if (word === 'strict' || word === 'mandatory' || word === 'off') return { encrypt: word };
  return { encrypt: word !== 'optional' && isOn(word) ? 'mandatory' : 'off' };
}

/** `tcp:host\instance,port`, or with a colon before the port. */
function server(text: string): Given {
  if (/^(np|lpc|admin):|^\(localdb\)/i.test(text)) refuse('Anything but TCP', 'Give the host and port.');
  const [, name = '', instance, port] =
    /^(?:tcp:)?\s*(\[.*\]|[\da-f]*:[\da-f]*:[\da-f:.]*|[^\\,:]*)(?:\\([^,:]+))?(?:\s*[,:]\s*(\d+))?$/i.exec(text) ?? [];
  if (text && !name && !instance && !port) throw invalid('The server in the connection string cannot be read.');
  const host = ['.', '(local)'].includes(name.toLowerCase()) ? 'localhost' : name.replace(/^\[|\]$/g, '').trim();
  return { ...(host && { host }), ...(instance && { instance: instance.trim() }), ...(port && { port: Number(port) }) };
}

/** Each option's spellings, and what it sets. */
const OPTIONS: [names: string, set: (value: string) => Given][] = [
  ['server serverName dataSource address addr networkAddress', server],
  ['port portNumber', (port) => ({ port: Number(port) })],
  ['instance instanceName', (instance) => ({ instance })],
  ['database databaseName initialCatalog', (database) => ({ database })],
  ['user userName userId uid', (user) => ({ user })],
  ['password pwd', (password) => ({ password })],
  ['domain', (domain) => ({ domain })],
  ['authentication', signIn],
  ['accessToken', (accessToken) => ({ accessToken, authentication: 'accessToken' })],
  ['clientId msiClientId aadSecurePrincipalId', (clientId) => ({ clientId })],
  ['clientSecret aadSecurePrincipalSecret', (clientSecret) => ({ clientSecret })],
  ['tenantId', (tenantId) => ({ tenantId })],
  ['authorityHost', (authorityHost) => ({ authorityHost })],
  ['encrypt', encryption],
  ['trustServerCertificate', (value) => ({ trustServerCertificate: isOn(value) })],
  ['hostNameInCertificate', (hostNameInCertificate) => ({ hostNameInCertificate })],
  ['ca', (ca) => ({ ca })],
  [
    'connectTimeout connectionTimeout loginTimeout timeout',
    (value) => ({ connectTimeout: Number(value) === 0 ? undefined : Number(value) }),
  ],
  ['applicationName app', (applicationName) => ({ applicationName })],
  ['applicationIntent', (value) => ({ readOnlyIntent: fold(value) === 'readonly' })],
  ['readOnlyIntent', (value) => ({ readOnlyIntent: isOn(value) })],
  ['multiSubnetFailover', (value) => ({ multiSubnetFailover: isOn(value) })],
  [
    'authenticationScheme',
    (value) => (fold(value) === 'ntlm' ? { authentication: 'ntlm' } : fold(value) === 'javakerberos' ? kerberos() : {}),
  ],
  ['keytab principal serverSpn realm jaasConfigurationName', kerberos],
  [
    'trustStore trustStorePassword serverCertificate',
    () => refuse('A certificate file or trust store', 'Put the certificate, in PEM form, in "ca".'),
  ],
  [
    'columnEncryptionSetting',
    (value) =>
      fold(value) === 'enabled' ? refuse('Always Encrypted', 'Leave out the option and the encrypted columns.') : {},
  ],
  // These tune the other drivers, and change neither where a connection goes nor how safe it is.
  [
    'persistSecurityInfo multipleActiveResultSets pooling minPoolSize maxPoolSize packetSize driver selectMethod ' +
      'responseBuffering sendStringParametersAsUnicode connectRetryCount connectRetryInterval commandTimeout workstationId',
    () => ({}),
  ],
];
const INTEGRATED = ['integratedsecurity', 'trustedconnection'];

function configFrom(start: Given, pairs: Pair[]): Given {
  const given = { ...start };
  let integrated = false;
  for (const [name, value] of pairs) {
    const option = OPTIONS.find(([names]) => names.toLowerCase().split(' ').includes(fold(name)));
    if (INTEGRATED.includes(fold(name))) integrated = isOn(value);
    else if (option) Object.assign(given, value === '' ? {} : option[1](value));
    else {
      // The name is not repeated: it may be the rest of a password.
      const hint = didYouMean(
        name,
        OPTIONS.flatMap(([names]) => names.split(' ')),
      );
      throw invalid(
        `The connection string has an unknown option.${hint} Remove it, or quote a value that holds a ";".`,
      );
    }
  }
  // Strict encryption always checks the certificate, in Microsoft's drivers too.
  if (given.encrypt === 'strict') delete given.trustServerCertificate;
  const [, domain, account] = /^(.+)\\(.+)$/.exec(given.user ?? '') ?? [];
  if (!given.authentication && (domain || given.domain)) given.authentication = 'ntlm';
  if (integrated && given.authentication !== 'ntlm') kerberos();
  if (given.authentication === 'ntlm' && domain) return { ...given, domain, user: account };
  if (given.authentication !== 'servicePrincipal' && given.authentication !== 'managedIdentity') return given;
  // Microsoft's drivers take the application's id and secret as the user and password.
  const { user, password, ...rest } = given;
  return { clientId: user, clientSecret: password, ...rest };
}

/** `name=value;...`. Both kinds of string take braces around a value, and ADO.NET also quotes. */
function properties(text: string, quotes: boolean): Pair[] {
  const quoted = quotes ? `|"(?:[^"]|"")*"|'(?:[^']|'')*'` : '';
  const property = new RegExp(
    String.raw`[\s;]*([^=;]+)=\s*(?:(\{(?:[^}]|\}\})*\}${quoted})\s*|([^;]*))(?:;[\s;]*|$)`,
    'gy',
  );
  const found = [...text.matchAll(property)];
  const rest = text.slice(found.reduce((length, [whole]) => length + whole.length, 0));
  if (/[^\s;]/.test(rest))
    throw invalid(
      'The connection string cannot be read. Write each option as name=value, and quote a value that holds a ";".',
    );
  return found.map(([, name = '', wrapped, plain = '']) => {
    const close = wrapped?.at(-1) ?? '';
    return [name, wrapped ? wrapped.slice(1, -1).replaceAll(close + close, close) : plain.trim()];
  });
}

function fromUrl(text: string): Given {
  const url = parseServerUrl(text.replace(/^([^/]*\/\/(?:[^/]*@)?[^/@\\]*)\\/, '$1%5C'));
  const start = {
    ...server(decodeURIComponent(url.host)),
    database: decodeURIComponent(url.pathname.slice(1)) || undefined,
    user: decodeURIComponent(url.username) || undefined,
    password: decodeURIComponent(url.password),
  };
  return configFrom(start, [...url.searchParams]);
}

export function parseSqlServerUrl(text: string): Given | undefined {
  const [, address, options] =
    /^jdbc:sqlserver:\/\/([^;]*)(.*)$/is.exec(text) ?? /^sqlserver:\/\/([^;@/?]*)(;\s*[a-z ]+=.*)$/is.exec(text) ?? [];
  if (address !== undefined)
    return configFrom({ host: 'localhost', ...server(address) }, properties(options ?? '', false));
  if (/^(sqlserver|mssql):\/\//i.test(text)) return fromUrl(text);
  const isAdo =
    !/^[\w:+]+:\/\//.test(text) && /(^|;)\s*(server|data source|addr(ess)?|network address)\s*=/i.test(text);
  return isAdo ? configFrom({}, properties(text, true)) : undefined;
}
