import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { packagePath } from '@/server/package-path';
import { run, type Command, type Contender } from './rig';

const MILLRACE = packagePath('bin', 'millrace.js');
/** Has the process print its peak memory as it ends. */
const PEAK = `data:text/javascript,process.on('exit', () => console.error('peak', process.resourceUsage().maxRSS))`;

export const peakMebibytes = (stderr: string) => Math.round(Number(/^peak (\d+)/m.exec(stderr)?.[1]) / 1024);

/** `millrace run` with every setting at its default. */
export function runCommand(folder: string, nodes: object, connections: Record<string, string> = {}): Command {
  const file = path.join(folder, 'pipeline.json');
  writeFileSync(file, JSON.stringify({ format: 1, name: 'Benchmark', nodes }));
  const flags = Object.entries(connections).flatMap((pair) => ['--connection', pair.join('=')]);
  return {
    command: process.execPath,
    args: ['--import', PEAK, MILLRACE, 'run', file, ...flags],
    env: { MILLRACE_HOME: path.join(folder, 'home') },
  };
}

export const millrace: Contender = {
  name: 'Millrace',
  install: async () => (await run(process.execPath, [MILLRACE, '--version'])).stdout.trim(),
  async command(job, { source, target, postgres, parquet, csv, customers, out, folder, work }) {
    const file = (name: string) => ({ type: 'file.read', path: name });
    const table = { type: 'clickhouse.read', connection: 'source', table: 'facts' };
    const load = { type: 'clickhouse.write', input: 'rows', connection: 'target', table: 'loaded' };
    const write = { type: 'file.write', input: 'rows', path: path.join(out, 'result.parquet') };
    const measures = [
      { name: 'sales', expression: 'count(*)' },
      { name: 'total', expression: `CAST(sum(${work.amount}) AS DECIMAL(38,2))` },
    ];
    const nodes = {
      parquet: { rows: file(parquet), load },
      csv: { rows: { ...file(csv), types: work.pinned?.map((column) => ({ column, type: 'VARCHAR' })) }, load },
      unload: { rows: table, write },
      copy: { rows: table, load },
      postgres: { rows: { type: 'postgres.read', connection: 'postgres', table: 'facts' }, load },
      join: {
        facts: file(parquet),
        customers: file(customers),
        joined: {
          type: 'join',
          left: 'facts',
          right: 'customers',
          kind: 'inner',
          on: [{ left: work.customer, right: 'customer' }],
        },
        rows: { type: 'aggregate', input: 'joined', groupBy: ['segment'], measures },
        write,
      },
    };
    return runCommand(folder, nodes[job], { source, target, postgres });
  },
};
