// Two ClickHouse servers that form the cluster `shards`, with weights 1 and 2. The URL is the first one's.
import path from 'node:path';
import { startNode } from './clickhouse.js';
import { freePorts } from './free-ports.js';

export async function start({ folder, run }) {
  const ports = await freePorts(4);
  const nodes = [0, 1].map((index) => ({ httpPort: ports[index], tcpPort: ports[index + 2], weight: index + 1 }));
  const shards = nodes.map(
    ({ tcpPort, weight }) =>
      `<shard><weight>${weight}</weight><replica><host>127.0.0.1</host><port>${tcpPort}</port></replica></shard>`,
  );
  const moreConfig = `<remote_servers><shards>${shards.join('')}</shards></remote_servers>`;
  const [url] = await Promise.all(
    nodes.map((node, index) =>
      startNode({ ...node, folder: path.join(folder, `shard-${index + 1}`), run, moreConfig }),
    ),
  );
  return url;
}
