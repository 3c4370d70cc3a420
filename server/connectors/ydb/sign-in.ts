import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { z } from 'zod';
import type { YdbConfig } from '@/lib/connections/ydb';
import { MillraceError } from '@/lib/errors';
import { IAM_ENDPOINT, METADATA_URL } from './cloud-addresses';
import { isRefusal } from './errors';
import * as sdk from './sdk';
import { unary } from './transport';

const SIGN_IN_TIMEOUT_MS = 10_000;

const KEY = z.object({ id: z.string(), service_account_id: z.string(), private_key: z.string() });
const METADATA_TOKEN = z.object({ access_token: z.string(), expires_in: z.number() });

async function readServerFile(file: string, what: string): Promise<string> {
  const path = file.replace(/^file:/, '').replace(/^~(?=$|[/\\])/, homedir);
  return readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    throw new MillraceError(`The ${what} file ${file} cannot be read (${error.code}).`);
  });
}

async function ownAuthorities({ ca, caFile }: YdbConfig): Promise<string> {
  const given = [ca, caFile && (await readServerFile(caFile, 'CA certificate'))].filter(Boolean) as string[];
  try {
    for (const pem of given) new X509Certificate(pem);
  } catch {
    throw new MillraceError('The CA certificate is not in PEM form, which starts with -----BEGIN CERTIFICATE-----.');
  }
  return given.join('\n');
}

export async function tlsOf(config: YdbConfig): Promise<sdk.Tls> {
  if (!config.tls) return undefined;
  const own = await ownAuthorities(config);
  return { rootCertificates: own ? Buffer.from(own) : sdk.defaultAuthorities() };
}

/** gRPC's complaint about a header would quote it. */
function checkedToken(text: string): string {
  if (/^[ -~]+$/.test(text.trim())) return text.trim();
  throw new MillraceError('The token is empty, or holds characters that no token has.');
}

function byKey(
  text: string,
  config: YdbConfig,
  signal: AbortSignal,
  endpoint = config.iamEndpoint || IAM_ENDPOINT,
): sdk.AuthService {
  let key;
  try {
    key = KEY.parse(JSON.parse(text));
    createPrivateKey(key.private_key);
  } catch {
    throw new MillraceError('The service-account key must be JSON with id, service_account_id and a PEM private_key.');
  }
  const { CreateIamTokenRequest, CreateIamTokenResponse } = sdk.yandex.cloud.iam.v1;
  const [, address, port] = /^(.*?)(?::(\d+))?$/.exec(endpoint) ?? [];
  const account = { accessKeyId: key.id, serviceAccountId: key.service_account_id, privateKey: key.private_key };
  return sdk.byServiceAccount(account, async (jwt) => {
    const iam = sdk.nodeAt({ address, port: Number(port ?? 443) });
    const rootCertificates = Buffer.from(`${await ownAuthorities(config)}\n${sdk.defaultAuthorities()}`);
    const call = {
      method: 'yandex.cloud.iam.v1.IamTokenService/Create',
      request: CreateIamTokenRequest.encode({ jwt }).finish(),
      timeoutMs: SIGN_IN_TIMEOUT_MS,
      signal,
    };
    try {
      return checkedToken(CreateIamTokenResponse.decode(await unary(iam, { rootCertificates }, call)).iamToken);
    } catch (error) {
      throw isRefusal(error) ? new MillraceError(`The service-account key got no token. ${error.message}`) : error;
    } finally {
      iam.closeGrpcClient();
    }
  });
}

function byMetadata({ metadataUrl }: YdbConfig, signal: AbortSignal): sdk.AuthService {
  const url = metadataUrl || METADATA_URL;
  let held = { token: '', renewAt: 0 };

  async function fetchToken() {
    const failed = (why: string, kind: 'transient' | 'failed') =>
      new MillraceError(`The metadata service at ${new URL(url).host} gave no token: ${why}.`, { kind });
    const timeout = AbortSignal.timeout(SIGN_IN_TIMEOUT_MS);
    const response = await fetch(url, {
      headers: { 'Metadata-Flavor': 'Google' },
      redirect: 'manual',
      signal: AbortSignal.any([signal, timeout]),
    }).catch(() => {
      throw failed('it cannot be reached', 'transient');
    });
    const { data } = METADATA_TOKEN.safeParse(await response.json().catch(() => undefined));
    if (!data && timeout.aborted) throw failed('it did not answer in time', 'transient');
    if (!response.ok) throw failed(`it answered ${response.status}`, response.status >= 500 ? 'transient' : 'failed');
    if (!data) throw failed('its answer holds none', 'failed');
    return { token: checkedToken(data.access_token), renewAt: Date.now() + (data.expires_in * 1000) / 2 };
  }
  return {
    async getAuthMetadata() {
      if (Date.now() >= held.renewAt) held = await fetchToken();
      return sdk.byToken(held.token).getAuthMetadata();
    },
  };
}

/** In the order of YDB's SDKs, less their last resort: metadata is never asked unless it is chosen. */
async function byEnvironment(config: YdbConfig, signal: AbortSignal): Promise<sdk.AuthService> {
  const { env } = process;
  if (env.YDB_SERVICE_ACCOUNT_KEY_FILE_CREDENTIALS) {
    const key = await readServerFile(env.YDB_SERVICE_ACCOUNT_KEY_FILE_CREDENTIALS, 'key');
    return byKey(key, config, signal, config.iamEndpoint || env.IAM_ENDPOINT || IAM_ENDPOINT);
  }
  if (env.YDB_ANONYMOUS_CREDENTIALS === '1') return sdk.anonymous();
  if (env.YDB_METADATA_CREDENTIALS === '1') return byMetadata(config, signal);
  if (env.YDB_ACCESS_TOKEN_CREDENTIALS) return sdk.byToken(checkedToken(env.YDB_ACCESS_TOKEN_CREDENTIALS));
  throw new MillraceError(
    'The environment says nothing about signing in to YDB. Set YDB_SERVICE_ACCOUNT_KEY_FILE_CREDENTIALS, ' +
      'YDB_ACCESS_TOKEN_CREDENTIALS, YDB_METADATA_CREDENTIALS=1 or YDB_ANONYMOUS_CREDENTIALS=1.',
  );
}

/** `logIn` trades the login and password for a token at the database itself. `signal` ends a request for a token. */
export async function signIn(
  config: YdbConfig,
  signal: AbortSignal,
  logIn: () => Promise<string>,
): Promise<sdk.AuthService> {
  switch (config.authentication) {
    case 'anonymous':
      return sdk.anonymous();
    case 'password':
      return sdk.byLogin(logIn);
    case 'token':
      return sdk.byToken(checkedToken(config.token));
    case 'tokenFile':
      return {
        getAuthMetadata: async () =>
          sdk.byToken(checkedToken(await readServerFile(config.tokenFile ?? '', 'token'))).getAuthMetadata(),
      };
    case 'saKey':
      return byKey(config.saKey, config, signal);
    case 'saKeyFile':
      return byKey(await readServerFile(config.saKeyFile ?? '', 'key'), config, signal);
    case 'metadata':
      return byMetadata(config, signal);
    case 'environment':
      return byEnvironment(config, signal);
  }
}
