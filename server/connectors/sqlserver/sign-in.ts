// A connection's settings as the driver takes them.
import { rootCertificates } from 'node:tls';
import {
  ClientSecretCredential,
  ManagedIdentityCredential,
  UsernamePasswordCredential,
  type TokenCredential,
} from '@azure/identity';
import { DEFAULT_PORT, type SqlServerConfig } from '@/lib/connections/sqlserver';
import { MillraceError, messageOf } from '@/lib/errors';
import type { Authentication, DriverOptions, PoolOptions } from './driver';

/** Just under the most that a TLS record holds. */
const PACKET_SIZE = 16_000;
/** Azure SQL in each cloud. A server names the scope, and must not be able to get a token for anything else. */
const SQL_SCOPE =
  /^https:\/\/(database\.(windows\.net|usgovcloudapi\.net|chinacloudapi\.cn)|sql\.azuresynapse\.net)\/+\.default$/;

function required(
  config: SqlServerConfig,
  field: 'user' | 'domain' | 'accessToken' | 'clientId' | 'clientSecret',
): string {
  const value = config[field];
  if (value) return value;
  throw new MillraceError(`This way of signing in to SQL Server needs "${field}". Add it to the connection.`, {
    field,
  });
}

/** Makes the credential once the tenant is known. */
function credentialMaker(config: SqlServerConfig): (tenant: string) => TokenCredential {
  const { authentication, authorityHost, ca, password } = config;
  if (authentication === 'managedIdentity') return () => new ManagedIdentityCredential({ clientId: config.clientId });
  const clientId = required(config, 'clientId');
  const options = authorityHost
    ? { authorityHost, disableInstanceDiscovery: true, tlsOptions: ca ? { ca: [...rootCertificates, ca] } : undefined }
    : {};
  const isApplication = authentication === 'servicePrincipal';
  const given = required(config, isApplication ? 'clientSecret' : 'user');
  return (tenant) =>
    isApplication
      ? new ClientSecretCredential(tenant, clientId, given, options)
      : new UsernamePasswordCredential(tenant, clientId, given, password, options);
}

function entra(config: SqlServerConfig, serversTenant: () => string): Authentication {
  const make = credentialMaker(config);
  let credential: TokenCredential | undefined;
  const getToken: TokenCredential['getToken'] = async (scope) => {
    if (!SQL_SCOPE.test(String(scope)))
      throw new MillraceError(
        `The server asked for a token for ${String(scope)}, which is not Azure SQL. None was given.`,
      );
    try {
      credential ??= make(config.tenantId ?? serversTenant());
      return await credential.getToken(scope);
    } catch (error) {
      const why = messageOf(error).split(/\r?\n| Trace ID/)[0] ?? '';
      const passes = /network|temporarily_unavailable|ECONN|ETIMEDOUT|EAI_AGAIN/i.test(why);
      throw new MillraceError(`Entra ID gave no token: ${why}`, { kind: passes ? 'transient' : 'failed' });
    }
  };
  return { type: 'token-credential', options: { credential: { getToken } } };
}

function authenticationOf(config: SqlServerConfig, serversTenant: () => string): Authentication {
  const { authentication, password } = config;
  if (authentication === 'sql') return { type: 'default', options: { userName: required(config, 'user'), password } };
  if (authentication === 'ntlm')
    return {
      type: 'ntlm',
      options: { domain: required(config, 'domain'), userName: required(config, 'user'), password },
    };
  if (config.encrypt === 'off')
    throw new MillraceError('An Entra ID token is never sent unencrypted. Set "encrypt" to mandatory.', {
      field: 'encrypt',
    });
  return authentication === 'accessToken'
    ? { type: 'azure-active-directory-access-token', options: { token: required(config, 'accessToken') } }
    : entra(config, serversTenant);
}

/** Undefined leaves it to the driver, which checks each host that it is sent on to against that host's own name. */
function nameInCertificate({ host, hostNameInCertificate: name }: SqlServerConfig) {
  if (name?.startsWith('*.') && host.toLowerCase().endsWith(name.slice(1).toLowerCase())) return undefined;
  return name === host ? undefined : name;
}

export function poolOptions(config: SqlServerConfig): PoolOptions {
  let tenant = 'organizations';
  const options: DriverOptions = {
    ...(config.instance && !config.port ? { instanceName: config.instance } : { port: config.port ?? DEFAULT_PORT }),
    database: config.database,
    encrypt: config.encrypt === 'strict' ? 'strict' : config.encrypt === 'mandatory',
    trustServerCertificate: config.trustServerCertificate,
    serverName: nameInCertificate(config),
    cryptoCredentialsDetails: config.ca ? { ca: config.ca } : {},
    connectTimeout: config.connectTimeout * 1000,
    appName: config.applicationName,
    readOnlyIntent: config.readOnlyIntent,
    multiSubnetFailover: config.multiSubnetFailover,
    packetSize: PACKET_SIZE,
  };
  return {
    host: config.host,
    options,
    authentication: authenticationOf(config, () => tenant),
    onAuthority: (url) => (tenant = /^https:\/\/[^/]+\/([\w.-]+)/.exec(url)?.[1] ?? tenant),
  };
}
