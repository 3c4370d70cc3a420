// Messages as packets (MS-TDS 2.2.3), over TCP or TLS.
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { TLSSocket, type SecureContext } from 'node:tls';

export const MESSAGE = {
  batch: 1,
  rpc: 3,
  reply: 4,
  attention: 6,
  bulk: 7,
  token: 8,
  transaction: 14,
  login: 16,
  ntlm: 17,
  prelogin: 18,
};
export type Message = { type: number; body: Buffer; isAbandoned: boolean };

const HEADER = 8;
const [LAST, IGNORE] = [1, 2];
const TLS_HANDSHAKE = 0x16;

/** The client has gone, or has broken the protocol so that a real server would hang up. */
export class HangUp extends Error {}

export class Channel {
  packetSize = 4096;
  isEncrypted = false;
  /** It is in the header of every packet, once the client has signed in. */
  sessionId = 0;
  private stream: Duplex;

  constructor(private readonly socket: Duplex) {
    this.stream = socket;
  }

  private async take(length: number, stream = this.stream): Promise<Buffer> {
    const parts: Buffer[] = [];
    // What has come is always taken: left in the stream, it would make it "readable" again at once.
    for (let missing = length; missing > 0;) {
      const bytes = stream.read(Math.min(missing, stream.readableLength || missing)) as Buffer | null;
      if (bytes) {
        parts.push(bytes);
        missing -= bytes.length;
      } else if (stream.destroyed || stream.readableEnded) throw new HangUp();
      else await eitherOf(stream, 'readable');
    }
    return Buffer.concat(parts);
  }

  async read(stream = this.stream): Promise<Message> {
    const parts: Buffer[] = [];
    for (;;) {
      const header = await this.take(HEADER, stream);
      const [type = 0, status = 0] = header;
      const length = header.readUInt16BE(2);
      // Only a message's last packet may be short.
      if (length < HEADER || length > this.packetSize || (!(status & LAST) && length < this.packetSize))
        throw new HangUp();
      parts.push(await this.take(length - HEADER, stream));
      if (status & LAST) return { type, body: Buffer.concat(parts), isAbandoned: (status & IGNORE) !== 0 };
    }
  }

  async write(body: Buffer, type = MESSAGE.reply, stream = this.stream): Promise<void> {
    const room = this.packetSize - HEADER;
    for (let at = 0, number = 1; at === 0 || at < body.length; at += room, number++) {
      const part = body.subarray(at, at + room);
      const size = part.length + HEADER;
      const header = Buffer.of(
        type,
        at + room >= body.length ? LAST : 0,
        size >> 8,
        size,
        this.sessionId >> 8,
        this.sessionId,
        number,
        0,
      );
      if (stream.destroyed) throw new HangUp();
      if (!stream.write(Buffer.concat([header, part]))) await eitherOf(stream, 'drain');
    }
  }

  /** With TDS 8 the client starts TLS before anything else. */
  async acceptStrictTls(secureContext: SecureContext): Promise<void> {
    const first = await this.take(1);
    this.socket.unshift(first);
    if (first[0] !== TLS_HANDSHAKE) return;
    const secured = this.secure(this.socket, { secureContext, ALPNProtocols: ['tds/8.0'] });
    await eitherOf(secured, 'secure');
    if (secured.alpnProtocol !== 'tds/8.0') throw new HangUp();
  }

  /** With TDS 7 the handshake travels inside PRELOGIN packets, and from then on packets travel inside TLS. */
  async startTls(secureContext: SecureContext): Promise<void> {
    const { socket } = this;
    let flight: Buffer[] | undefined = [];
    const tunnel = new Duplex({
      read() {},
      write(bytes: Buffer, _, done) {
        if (!flight) return void socket.write(bytes, () => done());
        flight.push(bytes);
        tunnel.emit('flight');
        done();
      },
    });
    socket.once('close', () => tunnel.destroy());
    this.secure(tunnel, { secureContext });
    // TLS 1.2 takes two flights each way.
    for (let round = 0; round < 2; round++) {
      const { type, body } = await this.read(socket);
      if (type !== MESSAGE.prelogin) throw new HangUp();
      const answered = eitherOf(tunnel, 'flight');
      tunnel.push(body);
      await answered;
      await new Promise(setImmediate);
      await this.write(Buffer.concat(flight.splice(0)), MESSAGE.prelogin, socket);
    }
    flight = undefined;
    socket.on('data', (bytes) => tunnel.push(bytes));
  }

  private secure(stream: Duplex, options: object): TLSSocket {
    const secured = new TLSSocket(stream, { isServer: true, ...options });
    secured.on('error', () => this.socket.destroy());
    this.isEncrypted = true;
    return (this.stream = secured);
  }
}

/** Waits for the event, or for the stream to close. */
async function eitherOf(stream: Duplex, event: string): Promise<void> {
  if (stream.destroyed) return;
  const settled = new AbortController();
  await Promise.race([event, 'close'].map((name) => once(stream, name, { signal: settled.signal }))).catch(() => {});
  settled.abort();
}
