// A double of SQL Server: it speaks TDS to real drivers, runs a part of T-SQL over rows in memory, and answers all else
// with an error. It shares no code with the connector.
import { once } from 'node:events';
import net from 'node:net';
import { createSecureContext } from 'node:tls';
import { issueCertificates, type Certificates } from './certificates';
import { converse, LOGIN, type Fault } from './converse';
import { Server, type Database } from './engine/database';
import { Session } from './engine/session';
import { Channel, HangUp } from './wire/channel';
import { logIn, type Login, type LoginPolicy } from './wire/login';

export interface Double {
  url: string;
  port: number;
  certificates: Certificates;
  /** It may be changed at any time. */
  policy: LoginPolicy;
  /** Those who got in, and the batches that they sent. */
  logins: Login[];
  batches: string[];
  /** The next request whose text matches meets this fault. */
  inject(match: RegExp, fault: Fault): { fired: boolean };
  close(): Promise<void>;
}

const [USER, PASSWORD, DATABASE] = ['sa', 'Double-0f-SQL', 'millrace'];

export async function startDouble(
  given: Partial<LoginPolicy> = {},
  hosts = ['localhost', '*.database.test'],
): Promise<Double> {
  const policy: LoginPolicy = { encryption: 'offered', ...given, logins: { [USER]: PASSWORD, ...given.logins } };
  const certificates = await issueCertificates(hosts);
  const { cert, key } = certificates;
  const tls = {
    wrapped: createSecureContext({ cert, key, maxVersion: 'TLSv1.2' }),
    strict: createSecureContext({ cert, key }),
  };
  const server = new Server();
  for (const name of ['master', DATABASE]) server.addDatabase(name);
  const logins: Login[] = [];
  const sockets = new Set<net.Socket>();
  const faults: { match: RegExp; fault: Fault; fired: boolean }[] = [];

  function faultFor(text: string): Fault | undefined {
    const due = faults.find(({ match, fired }) => !fired && match.test(text));
    if (due) due.fired = true;
    return due?.fault;
  }

  async function serve(socket: net.Socket, gone: AbortSignal) {
    const channel = new Channel(socket);
    const databases = [...server.databases.keys()];
    const login = await logIn(channel, policy, { tls, databases, refusal: () => Number(faultFor(LOGIN)) || undefined });
    logins.push(login);
    const session = new Session(server, server.databases.get(login.database) as Database);
    Object.assign(session, { processId: login.processId, kill: () => socket.destroy() });
    channel.sessionId = session.id;
    server.sessions.add(session);
    gone.addEventListener('abort', () => server.sessions.delete(session));
    for (const option of policy.userOptions ?? []) session.options.add(option);
    gone.addEventListener('abort', () => session.abort());
    await converse(channel, session, faultFor, gone).finally(() => session.abort());
  }

  const listener = net.createServer({ noDelay: true }, (socket) => {
    const gone = new AbortController();
    sockets.add(socket);
    socket.on('error', () => socket.destroy());
    socket.once('close', () => sockets.delete(socket) && gone.abort(new HangUp()));
    serve(socket, gone.signal).catch((error: unknown) => {
      socket.destroySoon();
      // A RangeError is a malformed message. Anything else is a fault of the double's own.
      if (!(error instanceof HangUp || error instanceof RangeError)) console.error(error);
    });
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  const { port } = listener.address() as net.AddressInfo;

  return {
    url: `sqlserver://${USER}:${PASSWORD}@127.0.0.1:${port}/${DATABASE}?trustServerCertificate=true`,
    port,
    certificates,
    policy,
    logins,
    batches: server.batches,
    inject(match, fault) {
      const armed = { match, fault, fired: false };
      faults.push(armed);
      return armed;
    },
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(listener.close(), 'close');
    },
  };
}
