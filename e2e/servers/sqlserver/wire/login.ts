// PRELOGIN, LOGIN7, and the exchanges of NTLM and Entra ID (MS-TDS 2.2.6.3 to 2.2.6.5).
import type { SecureContext } from 'node:tls';
import { DEFAULT_COLLATION } from '../values/collations';
import { counted, int, join, Reader, text, utf16 } from './bytes';
import { HangUp, MESSAGE, type Channel } from './channel';
import { challenge, readAnswer } from './ntlm';
import { CHANGE, change, done, DONE, message, token } from './tokens';

export interface LoginPolicy {
  /** Passwords by login. A Windows account is `DOMAIN\user`. */
  logins: Record<string, string>;
  /** The access tokens that it takes, and what it tells a client that has yet to get one. */
  entra?: { tokens: string[]; authority: string; resource: string };
  encryption: 'offered' | 'required' | 'none';
  /** Sends clients on to another port of this host, as Azure's gateway does. */
  redirect?: number;
  /** The SET options that a session starts with, as the server's "user options" give them. */
  userOptions?: string[];
}

export type Login = {
  account: string;
  database: string;
  application: string;
  processId: number;
  isReadOnly: boolean;
  isEncrypted: boolean;
};

const ENCRYPTION = { off: 0, on: 1, unsupported: 2, required: 3 };
const [VERSION, ENCRYPT, INSTANCE, THREAD, MARS, FEDAUTH] = [0, 1, 2, 3, 4, 6];
const [FEATURE_FEDAUTH, FEATURE_UTF8, END] = [2, 10, 0xff];
const TOKEN_IN_LOGIN = 1;

async function expectMessage(channel: Channel, type: number): Promise<Buffer> {
  const received = await channel.read();
  if (received.type !== type) throw new HangUp();
  return received.body;
}

async function prelogin(channel: Channel, policy: LoginPolicy, tls: { wrapped: SecureContext; strict: SecureContext }) {
  await channel.acceptStrictTls(tls.strict);
  const body = await expectMessage(channel, MESSAGE.prelogin);
  const asked = new Map<number, number | undefined>();
  for (let at = 0; body[at] !== END; at += 5) asked.set(body.readUInt8(at), body[body.readUInt16BE(at + 1)]);
  const wantsTls = asked.get(ENCRYPT) === ENCRYPTION.on || asked.get(ENCRYPT) === ENCRYPTION.required;
  let answer = wantsTls
    ? ENCRYPTION.on
    : policy.encryption === 'required'
      ? ENCRYPTION.required
      : ENCRYPTION.unsupported;
  if (channel.isEncrypted || policy.encryption === 'none') answer = ENCRYPTION.unsupported;

  const options: [number, number[]][] = [
    [VERSION, [16, 0, 3, 232, 0, 0]],
    [ENCRYPT, [answer]],
    [INSTANCE, [0]],
    [THREAD, []],
    [MARS, [0]],
  ];
  if (asked.has(FEDAUTH)) options.push([FEDAUTH, [policy.entra ? 1 : 0]]);
  let end = 5 * options.length + 1;
  const table = options.flatMap(([id, { length }]) => [id, 0, (end += length) - length, 0, length]);
  await channel.write(Buffer.from([...table, END, ...options.flatMap(([, bytes]) => bytes)]));
  if (answer !== ENCRYPTION.unsupported) await channel.startTls(tls.wrapped);
}

function readLogin(body: Buffer) {
  const field = (at: number, unit = 2) =>
    body.subarray(body.readUInt16LE(at)).subarray(0, unit * body.readUInt16LE(at + 2));
  const features = new Map<number, Buffer>();
  if (body.readUInt8(27) & 0x10) {
    const reader = new Reader(body, field(56, 1).readUInt32LE());
    for (let id = reader.uint(1); id !== END; id = reader.uint(1)) features.set(id, reader.take(reader.uint(4)));
  }
  return {
    packetSize: Math.min(32_767, Math.max(512, body.readUInt32LE(8) || 4096)),
    isReadOnly: (body.readUInt8(26) & 0x20) !== 0,
    user: field(40).toString('utf16le'),
    password: Buffer.from(field(44).map((byte) => ((byte ^ 0xa5) << 4) | ((byte ^ 0xa5) >> 4))).toString('utf16le'),
    processId: body.readUInt32LE(16),
    application: field(48).toString('utf16le'),
    database: field(68).toString('utf16le'),
    ntlm: field(78, 1),
    features,
  };
}

async function authenticate(channel: Channel, login: ReturnType<typeof readLogin>, { logins, entra }: LoginPolicy) {
  const federated = login.features.get(FEATURE_FEDAUTH);
  if (federated) {
    let given = federated.subarray(5);
    if (entra && federated.readUInt8() >> 1 !== TOKEN_IN_LOGIN) {
      const [authority, resource] = [utf16(entra.authority), utf16(entra.resource)];
      const places = [
        1,
        int(4, authority.length),
        int(4, 22),
        2,
        int(4, resource.length),
        int(4, 22 + authority.length),
      ];
      await channel.write(join(0xee, counted(4, join(int(4, 2), ...places, authority, resource))));
      given = (await expectMessage(channel, MESSAGE.token)).subarray(8);
    }
    return {
      account: '<token-identified principal>',
      isKnown: channel.isEncrypted && entra?.tokens.includes(given.toString('utf16le')),
    };
  }
  if (login.ntlm.length === 0)
    return { account: login.user, isKnown: !login.user.includes('\\') && logins[login.user] === login.password };
  const { message: sent, nonce } = challenge('DOUBLE');
  await channel.write(token(0xed, sent));
  const { account, proves } = readAnswer(await expectMessage(channel, MESSAGE.ntlm), nonce);
  return { account, isKnown: account in logins && proves(logins[account] ?? '') };
}

/** `refusal` gives the number of an error that is to turn this login away. Throws HangUp unless the client gets in. */
export async function logIn(
  channel: Channel,
  policy: LoginPolicy,
  server: { tls: Parameters<typeof prelogin>[2]; databases: string[]; refusal(): number | undefined },
): Promise<Login> {
  await prelogin(channel, policy, server.tls);
  const login = readLogin(await expectMessage(channel, MESSAGE.login));
  const { account, isKnown } = await authenticate(channel, login, policy);
  async function end(...tokens: Buffer[]): Promise<never> {
    await channel.write(join(...tokens));
    throw new HangUp();
  }
  const failed = [message(18456, `Login failed for user '${account}'.`, 14), done(DONE.error)];
  if (!isKnown) await end(...failed);
  const injected = server.refusal();
  if (injected) await end(message(injected, 'An injected fault.', 20), done(DONE.error));
  const database =
    server.databases.find((name) => name === (login.database.toLowerCase() || 'master')) ??
    (await end(
      message(4060, `Cannot open database "${login.database}" requested by the login. The login failed.`, 11),
      ...failed,
    ));

  const accepted = [FEATURE_FEDAUTH, FEATURE_UTF8].filter((id) => login.features.has(id));
  const acknowledged = accepted.map((id) => join(id, counted(4, id === FEATURE_UTF8 ? Buffer.of(1) : Buffer.of())));
  const welcome = [
    change(CHANGE.database, database),
    change(CHANGE.collation, Buffer.from(DEFAULT_COLLATION.wire, 'hex')),
    token(0xad, 1, 0x74, 0, 0, 4, text(1, 'Microsoft SQL Server'), 16, 0, 3, 232),
    change(CHANGE.packetSize, String(login.packetSize)),
    ...(accepted.length > 0 ? [join(0xae, ...acknowledged, END)] : []),
  ];
  if (policy.redirect)
    await end(
      ...welcome,
      token(0xe3, CHANGE.routing, counted(2, join(0, int(2, policy.redirect), text(2, 'localhost'))), int(2, 0)),
      done(DONE.final),
    );
  await channel.write(join(...welcome, done(DONE.final)));
  channel.packetSize = login.packetSize;
  return {
    account,
    database,
    application: login.application,
    processId: login.processId,
    isReadOnly: login.isReadOnly,
    isEncrypted: channel.isEncrypted,
  };
}
