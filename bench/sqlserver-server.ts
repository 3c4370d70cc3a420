// The double of SQL Server behind a front that answers bulk copies itself, and throws their rows away.
import { once } from 'node:events';
import net from 'node:net';
import { startDouble } from '@/e2e/servers/sqlserver/double';

const HEADER = 8;
const [BATCH, REPLY, BULK] = [0x01, 0x04, 0x07];
const DONE = Buffer.from([REPLY, 1, 0, HEADER + 13, 0, 0, 1, 0, 0xfd, ...new Array<number>(12).fill(0)]);
const INSERT_BULK = ['INSERT BULK', 'insert bulk'].map((words) => Buffer.from(words, 'utf16le'));

export async function startDiscardingServer() {
  const double = await startDouble();
  const front = net.createServer({ noDelay: true }, (client) => {
    const back = net.connect({ port: double.port, host: '127.0.0.1', noDelay: true });
    back.on('error', () => client.destroy()).pipe(client);
    client.on('error', () => {}).on('close', () => back.destroy());
    let rest: Buffer = Buffer.alloc(0);
    client.on('data', (bytes) => {
      rest = rest.length > 0 ? Buffer.concat([rest, bytes]) : bytes;
      while (rest.length >= HEADER && rest.length >= rest.readUInt16BE(2)) {
        const packet = rest.subarray(0, rest.readUInt16BE(2));
        rest = rest.subarray(packet.length);
        if (packet[0] === BULK) server.bytes += packet.length - HEADER;
        const isBulk =
          packet[0] === BULK || (packet[0] === BATCH && INSERT_BULK.some((words) => packet.includes(words)));
        if (!isBulk) back.write(packet);
        else if (packet.readUInt8(1) & 1) client.write(DONE);
      }
    });
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(double.url);
  Object.assign(url, { port: (front.address() as net.AddressInfo).port, search: 'encrypt=off' });
  const server = {
    url: url.href,
    /** Of rows, so far. */
    bytes: 0,
    async stop() {
      front.close();
      await double.close();
    },
  };
  return server;
}
