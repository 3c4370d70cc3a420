// The process of one of the app's runs. Connections and the engine come on standard input, where no other process can see them.
import { text } from 'node:stream/consumers';
import type { SparkEngine } from '@/lib/engines/spark';
import { messageOf } from '@/lib/errors';
import type { Connections } from '@/server/plan/connectors';
import { executeDiscard } from './execute-discard';
import { executeRun } from './execute-run';

const [action, id = ''] = process.argv.slice(2);
const cancel = new AbortController();
process.once('SIGTERM', () => cancel.abort());
try {
  const { connections, engine } = JSON.parse(await text(process.stdin)) as {
    connections: Connections;
    engine?: SparkEngine;
  };
  await (action === 'run'
    ? executeRun(id, connections, { live: true, signal: cancel.signal }, engine)
    : executeDiscard(id, connections, { onlyUntouched: action === 'discard-untouched' }));
  process.exit(0);
} catch (error) {
  console.error(messageOf(error));
  process.exit(1);
}
