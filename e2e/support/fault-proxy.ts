import { once } from 'node:events';
import net from 'node:net';

/** `cut` lets the first half of a packet through. Each closes both sides of the connection. */
export const FAULTS = ['drop request', 'drop reply', 'cut request', 'cut reply'] as const;
/** `silence` lets the request through, and not its reply. From then on neither side hears of the other, not even that it has closed. */
export type Fault = (typeof FAULTS)[number] | 'silence';

/** Bytes from a client, and the bytes that the server sends before the client speaks again. */
export type Exchange = { requestBytes: number; replyBytes: number };

export interface FaultProxy {
  port: number;
  /** Since the last `arm`, over all connections. */
  exchanges: Exchange[];
  /** The armed fault has happened. */
  fired: boolean;
  /** Starts counting again. With a fault, it strikes that exchange, counted from 0. */
  arm(fault?: Fault, exchange?: number): void;
  /** Closes the connections that have gone silent. */
  endSilence(): void;
  close(): Promise<void>;
}

/** A TCP proxy on loopback in front of a test server. It knows no protocol, so it serves for every database. */
export async function startFaultProxy(host: string, port: number): Promise<FaultProxy> {
  const sockets = new Set<net.Socket>();
  const silent = new Set<net.Socket>();
  let armed: { fault?: Fault; exchange?: number } = {};

  const server = net.createServer({ noDelay: true }, (client) => {
    const upstream = net.connect({ host, port, noDelay: true });
    let exchange: Exchange | undefined;
    let fault: Fault | undefined;
    let struck = false;

    function forward(data: Buffer, to: net.Socket, side: 'request' | 'reply'): void {
      if (fault === 'silence' && side === 'reply') {
        struck = proxy.fired = true;
        return void silent.add(client).add(upstream);
      }
      if (!fault?.endsWith(side)) return void to.write(data);
      struck = proxy.fired = true;
      to.end(fault.startsWith('cut') ? data.subarray(0, data.length >> 1) : '', () => to.destroy());
      (to === client ? upstream : client).destroy();
    }
    client.on('data', (data) => {
      if (struck) return;
      if (!exchange || exchange.replyBytes > 0) {
        exchange = { requestBytes: 0, replyBytes: 0 };
        fault = proxy.exchanges.push(exchange) - 1 === armed.exchange ? armed.fault : undefined;
      }
      exchange.requestBytes += data.length;
      forward(data, upstream, 'request');
    });
    upstream.on('data', (data) => {
      if (struck) return;
      if (exchange) exchange.replyBytes += data.length;
      forward(data, client, 'reply');
    });
    for (const [socket, other] of [
      [client, upstream],
      [upstream, client],
    ] as const) {
      sockets.add(socket);
      socket.on('error', () => silent.has(socket) || other.destroy());
      socket.on('close', () => {
        sockets.delete(socket);
        if (!silent.has(socket)) other.end();
      });
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const proxy: FaultProxy = {
    port: (server.address() as net.AddressInfo).port,
    exchanges: [],
    fired: false,
    arm(fault, exchange) {
      armed = { fault, exchange };
      Object.assign(proxy, { exchanges: [], fired: false });
    },
    endSilence() {
      for (const socket of silent) socket.destroy();
      silent.clear();
    },
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
  return proxy;
}
