import { z } from 'zod';
import { invalid } from '@/lib/errors';
import { field } from '@/lib/field';
import { didYouMean } from '@/lib/near-match';
import { declareConnection } from './declaration';
import { host, isOn, parseServerUrl } from './server-url';

const SIGN_INS = {
  anonymous: 'Nothing (anonymous)',
  password: 'User and password',
  token: 'Token',
  tokenFile: 'Token in a file on the server',
  saKey: 'Service-account key',
  saKeyFile: 'Service-account key in a file on the server',
  environment: "The server's environment variables",
  metadata: "The server's cloud metadata",
};

type SignIn = keyof typeof SIGN_INS;

const text = z.string().optional();

const fields = z.strictObject({
  host,
  port: field(z.int().min(1).max(65535).default(2136), {
    title: 'Port',
    description: 'Usually 2136, or 2135 with TLS.',
  }),
  database: field(z.string().regex(/^(\/[\w.-]+)+$/, "Give the database's whole path, such as /local."), {
    title: 'Database',
    placeholder: '/local',
  }),
  authentication: field(z.enum(Object.keys(SIGN_INS) as [SignIn, ...SignIn[]]).default('anonymous'), {
    title: 'Sign in with',
    labels: SIGN_INS,
    serverSide: ['tokenFile', 'saKeyFile', 'environment', 'metadata'],
  }),
  user: field(text, { title: 'User', shownWhen: { authentication: ['password'] } }),
  password: field(z.string().default(''), {
    title: 'Password',
    secret: true,
    shownWhen: { authentication: ['password'] },
  }),
  token: field(z.string().default(''), { title: 'Token', secret: true, shownWhen: { authentication: ['token'] } }),
  tokenFile: field(text, {
    title: 'Token file',
    description: 'Read for each request, so the token may be renewed during a run.',
    shownWhen: { authentication: ['tokenFile'] },
    serverSide: true,
  }),
  saKey: field(z.string().default(''), {
    title: 'Service-account key',
    description: 'The JSON of an authorized key.',
    secret: true,
    shownWhen: { authentication: ['saKey'] },
  }),
  saKeyFile: field(text, { title: 'Key file', shownWhen: { authentication: ['saKeyFile'] }, serverSide: true }),
  tls: field(z.boolean().default(false), { title: 'Use TLS' }),
  ca: field(text, {
    title: 'CA certificate',
    description: "In PEM form, for a server whose certificate the system's authorities did not sign.",
    widget: 'long-text',
    shownWhen: { tls: [true] },
  }),
  caFile: field(text, { title: 'CA certificate file', shownWhen: { tls: [true] }, serverSide: true }),
  discovery: field(z.boolean().default(true), {
    title: "Spread requests over the database's nodes",
    description: 'Turn it off behind a tunnel or a mapped port, where the nodes cannot be reached by their own names.',
    section: 'Advanced',
  }),
  timeout: field(z.number().positive().max(86_400).default(300), {
    title: 'Timeout (seconds)',
    description: 'How long the server may stay silent during a request.',
    section: 'Advanced',
  }),
  iamEndpoint: field(
    z
      .string()
      .regex(/^([\w.-]+:\d{1,5})?$/, 'Give it as host:port.')
      .optional(),
    {
      title: 'IAM service',
      description: "The host:port that trades the key for a token. Left empty, it is Yandex Cloud's.",
      section: 'Advanced',
      shownWhen: { authentication: ['saKey', 'saKeyFile', 'environment'] },
    },
  ),
  metadataUrl: field(
    z
      .string()
      .regex(/^(https?:\/\/\S+)?$/, 'Give a URL that starts with http:// or https://.')
      .optional(),
    {
      title: 'Metadata URL',
      description: "Where the token is fetched. Left empty, it is the virtual machine's metadata service.",
      section: 'Advanced',
      shownWhen: { authentication: ['metadata', 'environment'] },
      serverSide: true,
    },
  ),
});

export type YdbConfig = z.output<typeof fields>;

const NEEDED = { password: 'user', token: 'token', tokenFile: 'tokenFile', saKey: 'saKey', saKeyFile: 'saKeyFile' };

const config = fields.superRefine((given, context) => {
  for (const [authentication, name] of Object.entries(NEEDED))
    if (given.authentication === authentication && !given[name as keyof YdbConfig])
      context.addIssue({ code: 'custom', path: [name], message: `"${name}" is missing.` });
});

type Option = [names: string[], read: (value: string) => Partial<YdbConfig>];

/** Under our name, the JDBC driver's and the Spark connector's. */
const URL_OPTIONS: Option[] = [
  [['database'], (database) => ({ database })],
  [['user', 'auth.login'], (user) => ({ authentication: 'password', user })],
  [['password', 'auth.password'], (password) => ({ authentication: 'password', password })],
  [['token', 'auth.token'], (token) => ({ authentication: 'token', token })],
  [['tokenFile', 'auth.token.file'], (tokenFile) => ({ authentication: 'tokenFile', tokenFile })],
  [['saKey', 'auth.sakey.text'], (saKey) => ({ authentication: 'saKey', saKey })],
  [['saKeyFile', 'saFile', 'auth.sakey.file'], (saKeyFile) => ({ authentication: 'saKeyFile', saKeyFile })],
  [['useEnv', 'auth.use_env'], (value) => (isOn(value) ? { authentication: 'environment' } : {})],
  [['useMetadata', 'auth.use_metadata'], (value) => (isOn(value) ? { authentication: 'metadata' } : {})],
  [['ca', 'auth.ca.text', 'ca.text'], (ca) => ({ ca, tls: true })],
  [['secureConnectionCertificate', 'caFile', 'auth.ca.file', 'ca.file'], (caFile) => ({ caFile, tls: true })],
  [['discovery'], (value) => ({ discovery: isOn(value) })],
  [['timeout'], (value) => ({ timeout: Number(value) })],
  [['iamEndpoint'], (iamEndpoint) => ({ iamEndpoint })],
  [['metadataUrl'], (metadataUrl) => ({ metadataUrl })],
];

function readOption(name: string, value: string): Partial<YdbConfig> {
  const option = URL_OPTIONS.find(([names]) => names.some((each) => each.toLowerCase() === name.toLowerCase()));
  if (option) return option[1](value);
  const known = URL_OPTIONS.flatMap(([names]) => names.slice(0, 1));
  // The name is not repeated: it may be the rest of a password.
  throw invalid(`The URL has an unknown option.${didYouMean(name, known)} The options are ${known.join(', ')}.`);
}

export const ydbConnection = declareConnection({
  kind: 'ydb',
  label: 'YDB',
  config,
  exampleUrl: 'grpc://host:2136/database',
  exampleTable: 'folder/table',
  fromUrl(text) {
    if (!/^(jdbc:ydb:)?grpcs?:\/\//i.test(text)) return undefined;
    const url = parseServerUrl(text.replace(/^jdbc:ydb:/i, ''));
    const login = Object.entries({ user: url.username, password: url.password })
      .filter(([, value]) => value)
      .map(([name, value]) => readOption(name, decodeURIComponent(value)));
    const options = [...login, ...[...url.searchParams].map(([name, value]) => readOption(name, value))];
    if (new Set(options.flatMap(({ authentication }) => authentication ?? [])).size > 1)
      throw invalid('The URL gives more than one way to sign in. Keep one.');
    const given = options.reduce((all, option) => ({ ...all, ...option }), {
      host: url.hostname,
      database: decodeURIComponent(url.pathname),
      tls: url.protocol === 'grpcs:',
    });
    return {
      ...given,
      database: `/${given.database?.replace(/^\/+|\/+$/g, '')}`,
      port: Number(url.port) || (given.tls ? 2135 : 2136),
    };
  },
  summary: ({ tls, host, port, database }) => `${tls ? 'grpcs' : 'grpc'}://${host}:${port}${database}`,
});
