// All that Millrace takes from ydb-sdk, whose version is pinned because some of it is private.
// The SDK finds the nodes, holds their channels, and keeps and renews tokens. Its own requests have no deadline and
// retry where nobody can see or cancel them, so each class here is given a function that makes the request instead.
import { createRequire } from 'node:module';
import type { ChannelOptions, Client, Metadata } from '@grpc/grpc-js';
import type { Ydb as Proto } from 'ydb-sdk-proto';

const require = createRequire(import.meta.url);
/** The package's ES module build does not load, and its map of exports hides discovery. */
const internal = createRequire(require.resolve('ydb-sdk'));

export const { Ydb, yandex } = require('ydb-sdk-proto') as typeof import('ydb-sdk-proto');

export type Tls = { rootCertificates: Buffer } | undefined;

export interface AuthService {
  getAuthMetadata(): Promise<Metadata>;
}

export interface DatabaseNode {
  toString(): string;
  sslTargetNameOverride: string;
  getGrpcClient(tls: Tls, options: ChannelOptions): Client;
  closeGrpcClient(): void;
  /** Other nodes are preferred for a minute. */
  pessimize(): void;
}

export interface Discovery {
  /** Takes turns among the nodes, whose list is renewed every minute. */
  next(): Promise<DatabaseNode>;
  close(): void;
}

export interface ServiceAccountKey {
  serviceAccountId: string;
  accessKeyId: string;
  privateKey: string;
}

type Class<Instance> = new (...parameters: unknown[]) => Instance;

const DISCOVERY_PERIOD_MS = 60_000;
const SILENT = Object.fromEntries(
  ['fatal', 'error', 'warn', 'info', 'debug', 'trace'].map((level) => [level, () => undefined]),
);

/** The system's authorities and Yandex Cloud's, or those in YDB_SSL_ROOT_CERTIFICATES_FILE. */
export function defaultAuthorities(): Buffer {
  const { makeDefaultSslCredentials } = internal('./utils/ssl-credentials') as {
    makeDefaultSslCredentials(): { rootCertificates: Buffer };
  };
  return makeDefaultSslCredentials().rootCertificates;
}

export function nodeAt(info: Proto.Discovery.IEndpointInfo): DatabaseNode {
  const { Endpoint } = internal('./discovery/endpoint') as { Endpoint: Class<DatabaseNode> };
  const host = String(info.address).replace(/^[^[].*:.*|^:.*/, '[$&]');
  // The SDK's own would send every connection, with its token, to wherever YDB_ENDPOINT points.
  return Object.assign(new Endpoint(info), { toString: () => `${host}:${info.port}` });
}

export function discover(seed: Client, list: () => Promise<Proto.Discovery.IEndpointInfo[]>): Discovery {
  const { default: Service } = internal('./discovery/discovery-service') as {
    default: Class<{
      endpoints: DatabaseNode[];
      periodicDiscoveryId: NodeJS.Timeout;
      getEndpoint(): Promise<DatabaseNode>;
      destroy(): void;
    }>;
  };
  const service = new (class extends Service {
    async discoverEndpoints() {
      return (await list()).map(nodeAt);
    }
  })({ endpoint: seed, discoveryPeriod: DISCOVERY_PERIOD_MS, logger: SILENT });
  service.periodicDiscoveryId.unref();
  return {
    next: () => service.getEndpoint(),
    close() {
      service.destroy();
      for (const node of service.endpoints) node.closeGrpcClient();
    },
  };
}

export function anonymous(): AuthService {
  return new (internal('./credentials/anonymous-auth-service').AnonymousAuthService as Class<AuthService>)();
}

export function byToken(token: string): AuthService {
  return new (internal('./credentials/token-auth-service').TokenAuthService as Class<AuthService>)(token);
}

/** Logs in again shortly before the token expires. */
export function byLogin(logIn: () => Promise<string>): AuthService {
  const Service = internal('./credentials/static-credentials-auth-service')
    .StaticCredentialsAuthService as Class<AuthService>;
  return Object.assign(new Service('', '', '', SILENT), { sendTokenRequest: async () => ({ token: await logIn() }) });
}

export function byServiceAccount(key: ServiceAccountKey, trade: (jwt: string) => Promise<string>): AuthService {
  const Service = internal('./credentials/iam-auth-service').IamAuthService as Class<
    AuthService & { getJwtRequest(): string; tokenUpdateInProgress: boolean }
  >;
  const service = Object.assign(new Service(key, SILENT), {
    sendTokenRequest: async (): Promise<object> => ({ iamToken: await trade(service.getJwtRequest()) }),
  });
  let pending: Promise<Metadata> | undefined;
  return {
    async getAuthMetadata() {
      pending ??= service.getAuthMetadata().finally(() => {
        pending = undefined;
        // After a failure the SDK leaves this set, and every later call would wait for ever.
        service.tokenUpdateInProgress = false;
      });
      return (await pending).clone();
    },
  };
}
