// The double of SQL Server behind a front that does the heavy work itself, at next to no cost: it throws the rows of
// bulk copies away, and answers a SELECT of the table `orders` with bytes that the double's encoder made beforehand.
import { once } from 'node:events';
import net from 'node:net';
import { Readable } from 'node:stream';
import { startDouble } from '@/e2e/servers/sqlserver/double';
import { Tokens } from '@/e2e/servers/sqlserver/tsql/tokens';
import { convert } from '@/e2e/servers/sqlserver/values/convert';
import { typeNamed } from '@/e2e/servers/sqlserver/values/types';
import { COMMAND, done, DONE, resultSet } from '@/e2e/servers/sqlserver/wire/tokens';

export const PACKET_SIZE = 16_000;
const HEADER = 8;
const [BATCH, REPLY, BULK] = [0x01, 0x04, 0x07];

/** What each SELECT gives: these rows of text, in the columns' declared types, so many `times` over. */
export type Replay = { columns: [name: string, type: string][]; rows: string[][]; times: number };

function packets(body: Buffer, isLast = false): Buffer {
  const pieces = [];
  for (let at = 0; at < body.length; at += PACKET_SIZE - HEADER) {
    const part = body.subarray(at, at + PACKET_SIZE - HEADER);
    const size = HEADER + part.length;
    pieces.push(Buffer.of(REPLY, Number(isLast), size >> 8, size, 0, 0, 1, 0), part);
  }
  return Buffer.concat(pieces);
}

function replyOf({ columns: declared, rows: texts, times }: Replay): Buffer[] {
  const columns = declared.map(([name, type]) => ({ name, type: new Tokens(type).type() }));
  const text = typeNamed('nvarchar', Infinity);
  const rows = texts.map((row) => columns.map(({ type }, index) => convert(row[index] ?? null, text, type)));
  const head = resultSet({ columns, rows: [] });
  const body = packets(resultSet({ columns, rows }).subarray(head.length));
  const end = done(DONE.count, COMMAND.select, rows.length * times);
  return [packets(head), ...new Array<Buffer>(times).fill(body), packets(end, true)];
}

export async function startBenchServer(replay: Replay) {
  const double = await startDouble();
  const [rows, nothing] = [replyOf(replay), packets(done(DONE.final), true)];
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
        const sql = packet[0] === BATCH ? packet.toString('utf16le') : '';
        if (packet[0] === BULK) server.bytes += packet.length - HEADER;
        if (/SELECT (?!TOP)[^;]*FROM \[orders\]/.test(sql)) Readable.from(rows).pipe(client, { end: false });
        else if (packet[0] !== BULK && !/INSERT BULK/i.test(sql)) back.write(packet);
        else if (packet.readUInt8(1) & 1) client.write(nothing);
      }
    });
  });
  await once(front.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(double.url);
  Object.assign(url, { port: (front.address() as net.AddressInfo).port, search: 'encrypt=off' });
  const server = {
    url: url.href,
    /** Of the rows of bulk copies, so far. */
    bytes: 0,
    async stop() {
      front.close();
      await double.close();
    },
  };
  return server;
}
