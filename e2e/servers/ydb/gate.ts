// How a client finds the double and signs in.
import { randomUUID } from 'node:crypto';
import { operation, type Method } from './method';
import { refuse, Ydb } from './protocol';

export interface Access {
  anonymous: boolean;
  /** Passwords by login. */
  users: Record<string, string>;
  /** Those that logins are given are added. */
  tokens: Set<string>;
  /** These may not change anything. */
  readOnlyTokens: Set<string>;
  tokenSeconds: number;
}

export function authService(access: Access): Record<string, Method> {
  const part = (content: object) => Buffer.from(JSON.stringify(content)).toString('base64url');
  return {
    Login: operation(Ydb.Auth.LoginRequest, Ydb.Auth.LoginResult, ({ user, password }) => {
      if (access.users[user] !== password) refuse('UNAUTHORIZED', 'Invalid user or password');
      const token = `${part({ alg: 'PS256' })}.${part({ sub: user, exp: Math.floor(Date.now() / 1000) + access.tokenSeconds })}.${randomUUID()}`;
      access.tokens.add(token);
      return { token };
    }),
  };
}

/** Unless told otherwise it names the address that was dialled, so that a proxy stays in the way. */
export function discoveryService(nodes: () => string[] | undefined): Record<string, Method> {
  return {
    ListEndpoints: operation(
      Ydb.Discovery.ListEndpointsRequest,
      Ydb.Discovery.ListEndpointsResult,
      (request, { database, authority, secure }) => {
        if (request.database !== database.root) refuse('NOT_FOUND', `Database ${request.database} not found`);
        const endpoints = (nodes() ?? [authority]).map((address, index) => {
          const { hostname, port } = new URL(`grpc://${address}`);
          return { address: hostname, port: Number(port), ssl: secure, nodeId: index + 1, location: 'local' };
        });
        return { endpoints, selfLocation: 'local' };
      },
    ),
  };
}
