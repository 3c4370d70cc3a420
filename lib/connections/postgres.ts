import { z } from 'zod';
import { field } from '@/lib/field';
import { declareConnection } from './declaration';
import { readPostgresUrl } from './postgres-url';
import { host } from './server-url';

const WITH_TLS = { sslMode: ['prefer', 'require', 'verify-ca', 'verify-full'] };
const text = z.string().optional();
const serverFile = (title: string) =>
  field(text, {
    title,
    description: 'Instead of the text: a file on the machine that Millrace runs on.',
    section: 'Certificates',
    shownWhen: WITH_TLS,
    serverSide: true,
  });

const config = z.strictObject({
  host,
  port: field(z.int().min(1).max(65535).default(5432), { title: 'Port' }),
  database: field(z.string().min(1).default('postgres'), { title: 'Database' }),
  user: field(z.string().min(1).default('postgres'), { title: 'User' }),
  password: field(z.string().default(''), { title: 'Password', secret: true }),
  sslMode: field(z.enum(['disable', 'prefer', 'require', 'verify-ca', 'verify-full']).default('prefer'), {
    title: 'TLS',
    labels: {
      disable: 'Off',
      prefer: 'If the server has it',
      require: 'Required',
      'verify-ca': 'Required, with a trusted certificate',
      'verify-full': 'Required, with a trusted certificate for this host',
    },
  }),
  ca: field(text, {
    title: 'CA certificate',
    description: "In PEM form, for a server whose certificate the system's authorities did not sign.",
    widget: 'long-text',
    section: 'Certificates',
    shownWhen: WITH_TLS,
  }),
  cert: field(text, {
    title: 'Client certificate',
    description: 'In PEM form, for a server that asks for one.',
    widget: 'long-text',
    section: 'Certificates',
    shownWhen: WITH_TLS,
  }),
  key: field(text, {
    title: 'Client key',
    widget: 'long-text',
    secret: true,
    section: 'Certificates',
    shownWhen: WITH_TLS,
  }),
  caFile: serverFile('CA certificate file'),
  certFile: serverFile('Client certificate file'),
  keyFile: serverFile('Client key file'),
  channelBinding: field(z.enum(['disable', 'prefer', 'require']).default('prefer'), {
    title: 'Channel binding',
    description: 'Ties the sign-in to the TLS connection, so that nobody in between can pass it on.',
    labels: { disable: 'Off', prefer: 'If the server has it', require: 'Required' },
    section: 'Advanced',
    shownWhen: WITH_TLS,
  }),
  schema: field(text, {
    title: 'Schemas',
    description:
      "Where a table with no schema in its name is looked for, with commas between. Left empty, the user's search_path.",
    section: 'Advanced',
  }),
  connectTimeout: field(z.number().min(0).max(86_400).default(30), {
    title: 'Sign-in timeout (seconds)',
    description: '0 waits for ever.',
    section: 'Advanced',
  }),
  applicationName: field(z.string().min(1).default('Millrace'), { title: 'Application name', section: 'Advanced' }),
  options: field(text, { title: 'Server options', placeholder: '-c work_mem=64MB', section: 'Advanced' }),
});

export type PostgresConfig = z.output<typeof config>;

export const postgresConnection = declareConnection({
  kind: 'postgres',
  label: 'PostgreSQL',
  config,
  exampleUrl: 'postgres://user:password@host:5432/database',
  exampleTable: 'schema.table',
  fromUrl: readPostgresUrl,
  summary: ({ user, host, port, database }) => `${user}@${host}:${port}/${database}`,
});
