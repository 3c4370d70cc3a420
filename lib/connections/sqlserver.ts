import { z } from 'zod';
import { field } from '@/lib/field';
import { declareConnection } from './declaration';
import { parseSqlServerUrl } from './sqlserver-url';

const text = z.string().min(1).optional();
const CERTIFICATE_IS_CHECKED = { encrypt: ['mandatory', 'strict'], trustServerCertificate: [false] };
const ENTRA_APPLICATIONS = ['entraPassword', 'servicePrincipal'];

const config = z.strictObject({
  host: field(
    z
      .string()
      .min(1)
      .regex(
        /^([\w.-]*|[\da-fA-F]*:[\da-fA-F]*:[\da-fA-F:.]*)$/,
        'Give only the name or address, with no port or instance.',
      ),
    { title: 'Host', placeholder: 'localhost' },
  ),
  port: field(z.int().min(1).max(65535).optional(), { title: 'Port', placeholder: '1433' }),
  instance: field(text, {
    title: 'Instance',
    description: 'With no port given, SQL Server Browser is asked for the port of this instance.',
  }),
  database: field(text, { title: 'Database', placeholder: "The login's default" }),
  authentication: field(
    z.enum(['sql', 'ntlm', 'accessToken', 'entraPassword', 'servicePrincipal', 'managedIdentity']).default('sql'),
    {
      title: 'Sign in with',
      labels: {
        sql: 'SQL login',
        ntlm: 'Windows account (NTLM)',
        accessToken: 'Entra ID access token',
        entraPassword: 'Entra ID password',
        servicePrincipal: 'Entra ID service principal',
        managedIdentity: "This machine's managed identity",
      },
      serverSide: ['managedIdentity'],
    },
  ),
  domain: field(text, { title: 'Domain', shownWhen: { authentication: ['ntlm'] } }),
  user: field(text, { title: 'User', shownWhen: { authentication: ['sql', 'ntlm', 'entraPassword'] } }),
  password: field(z.string().default(''), {
    title: 'Password',
    secret: true,
    shownWhen: { authentication: ['sql', 'ntlm', 'entraPassword'] },
  }),
  accessToken: field(z.string().default(''), {
    title: 'Access token',
    description: 'It is not renewed, so it must outlast the run.',
    secret: true,
    shownWhen: { authentication: ['accessToken'] },
  }),
  clientId: field(text, {
    title: 'Client ID',
    description: 'Of the app registration, or of a user-assigned managed identity.',
    shownWhen: { authentication: [...ENTRA_APPLICATIONS, 'managedIdentity'] },
  }),
  clientSecret: field(z.string().default(''), {
    title: 'Client secret',
    secret: true,
    shownWhen: { authentication: ['servicePrincipal'] },
  }),
  tenantId: field(text, {
    title: 'Tenant ID',
    placeholder: "The server's tenant",
    shownWhen: { authentication: ENTRA_APPLICATIONS },
  }),
  encrypt: field(z.enum(['mandatory', 'strict', 'off']).default('mandatory'), {
    title: 'Encryption',
    labels: { mandatory: 'TLS', strict: 'TLS from the first byte (TDS 8)', off: 'None, not even for the password' },
    section: 'Encryption',
  }),
  trustServerCertificate: field(z.boolean().default(false), {
    title: "Trust the server's certificate unchecked",
    section: 'Encryption',
    shownWhen: { encrypt: ['mandatory'] },
  }),
  hostNameInCertificate: field(text, {
    title: 'Host name in the certificate',
    placeholder: 'The host',
    section: 'Encryption',
    shownWhen: CERTIFICATE_IS_CHECKED,
  }),
  ca: field(z.string().optional(), {
    title: 'CA certificate',
    description: "In PEM form, for a server whose certificate the system's authorities did not sign.",
    widget: 'long-text',
    section: 'Encryption',
    shownWhen: CERTIFICATE_IS_CHECKED,
  }),
  authorityHost: field(z.url({ protocol: /^https$/ }).optional(), {
    title: 'Entra ID address',
    description: 'For a national cloud, such as https://login.microsoftonline.us.',
    section: 'Advanced',
    shownWhen: { authentication: ENTRA_APPLICATIONS },
  }),
  connectTimeout: field(z.number().positive().max(3600).default(30), {
    title: 'Sign-in timeout (seconds)',
    section: 'Advanced',
  }),
  applicationName: field(z.string().min(1).max(128).default('Millrace'), {
    title: 'Application name',
    section: 'Advanced',
  }),
  readOnlyIntent: field(z.boolean().default(false), {
    title: 'Ask for a read-only replica',
    section: 'Advanced',
  }),
  multiSubnetFailover: field(z.boolean().default(false), {
    title: 'Try all addresses of the host at once',
    description: 'For the listener of an availability group that spans subnets.',
    section: 'Advanced',
  }),
});

export type SqlServerConfig = z.output<typeof config>;

export const DEFAULT_PORT = 1433;

/** `host:port`, or `host\instance` where the port is looked up. */
export function addressOf({ host, port, instance }: SqlServerConfig): string {
  const name = host.includes(':') ? `[${host}]` : host;
  return instance && !port ? `${name}\\${instance}` : `${name}:${port ?? DEFAULT_PORT}`;
}

export const sqlserverConnection = declareConnection({
  kind: 'sqlserver',
  label: 'SQL Server',
  config,
  exampleUrl: 'sqlserver://user:password@host:1433/database',
  exampleTable: 'schema.table',
  fromUrl: parseSqlServerUrl,
  summary: (given) => `${given.user ? `${given.user}@` : ''}${addressOf(given)}/${given.database ?? ''}`,
});
