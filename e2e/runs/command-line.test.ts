import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { Project } from '@/e2e/support/run-pipeline';
import { packagePath } from '@/server/package-path';

const project = new Project();
afterAll(() => project.remove());

const numbers = { type: 'sql', query: 'SELECT n FROM range(1, 4) AS numbers(n)' };
const saved = (path, input = 'numbers') => ({ type: 'file.write', input, path });
const STACK_TRACE = /\n\s+at /;

test('runs a file from its own folder, with typed parameters', async () => {
  project.write(
    'orders-2026-01-02.csv',
    'day,status,total\n2026-01-02,paid,1.10\n2026-01-02,open,2\n2026-01-03,paid,3\n',
  );
  const nodes = {
    orders: { type: 'file.read', path: 'orders-${day}.csv' },
    paid: { type: 'filter', input: 'orders', where: 'status = $status AND day = $day' },
    out: saved('paid.csv', 'paid'),
  };
  const parameters = { day: { type: 'date', default: '2026-01-01' }, status: { type: 'text', default: 'paid' } };
  const { code, progress } = await project.run(nodes, { params: { day: '2026-01-02' } }, { parameters });
  expect([code, project.read('paid.csv')]).toEqual([0, 'day,status,total\n2026-01-02,paid,1.10\n']);
  expect(progress).toMatchObject({ status: 'succeeded', rowsWritten: 1, nodes: { paid: { rows: 1, state: 'done' } } });
  expect(readdirSync(`${project.home}/runs`)).toEqual([]);

  await project.run(nodes, { params: { day: '2026-01-02', status: "' OR 1=1 --" } }, { parameters });
  expect(project.read('paid.csv')).toBe('day,status,total\n');
});

test('a run that needs more memory than it may use says so, and leaves no file', async () => {
  const huge = { type: 'sql', query: 'SELECT len(list(md5(n::VARCHAR))) AS n FROM range(20000000) AS numbers(n)' };
  const nodes = { huge, out: saved('huge.csv', 'huge') };
  const { code, stderr } = await project.run(nodes, { env: { MILLRACE_MEMORY_LIMIT: '64MB' } });
  expect([code, existsSync(`${project.folder}/huge.csv`)]).toEqual([1, false]);
  expect(stderr).toContain('needs more memory than a run may use. Raise MILLRACE_MEMORY_LIMIT');
  expect(stderr).not.toMatch(STACK_TRACE);
});

describe('exits with 2, and names the cause, for', () => {
  const document = (nodes, rest = {}) => JSON.stringify({ format: 1, name: 'x', nodes, ...rest });
  const dated = document({ numbers, out: saved('x.csv') }, { parameters: { day: { type: 'date' } } });
  const loading = document({
    numbers,
    out: { type: 'clickhouse.write', input: 'numbers', connection: 'db', table: 't' },
  });
  test.each([
    ['broken JSON', '{"format": 1,', [], /not valid JSON/],
    ['a newer format', document({}, { format: 2 }), [], /format 2.*Upgrade/],
    ['no nodes', document({}), [], /has no nodes/],
    ['an unknown type', document({ a: { type: 'fliter' } }), [], /a: There is no node type "fliter".*"filter"/],
    ['an unknown setting', document({ a: { type: 'file.read', pth: 'x' } }), [], /"pth".*"path"/],
    ['a missing input', document({ numbers, out: saved('x.csv', 'number') }), [], /no node "number".*"numbers"/],
    ['a cycle', document({ a: { type: 'filter', input: 'a', where: 'true' } }), [], /cycle/],
    ['a missing parameter', dated, [], /"day" needs a value/],
    ['an ill-typed parameter', dated, ['--param', 'day=2026-02-30'], /"day" must be a date/],
    ['an unknown parameter', dated, ['--param', 'dy=1'], /no parameter "dy".*"day"/],
    ['a missing connection', loading, [], /out: .*connection "db"/],
    ['a connection of no known kind', loading, ['--connection', 'db=oracle://u:hunter2@h/d'], /Connection "db"/],
    ['a misspelt connection', loading, ['--connection', 'DB=clickhouse://u:hunter2@h/d'], /no connection "DB".*"db"/],
    ['an unknown option', loading, ['--conection=db=clickhouse://u:hunter2@h/d'], /unknown option/],
  ])('%s', async (_, text, flags, message) => {
    const { code, stdout, stderr } = await project.millrace(['run', project.write('bad.json', text), ...flags]);
    expect([code, stdout]).toEqual([2, '']);
    expect(stderr).toMatch(message);
    expect(stderr).not.toMatch(/hunter2|\n\s+at /);
  });

  test('a bad value in the environment', async () => {
    const { code, stderr } = await project.run({ numbers }, { env: { MILLRACE_MEMORY_LIMIT: '512' } });
    expect([code, stderr]).toEqual([2, 'MILLRACE_MEMORY_LIMIT must be a size such as 512MB or 4GB, not "512".\n']);
  });

  test('a pipeline file that is not there', async () => {
    const { code, stderr } = await project.millrace(['run', project.path('absent.json')]);
    expect([code, stderr]).toEqual([2, expect.stringMatching(/absent.json cannot be read: there is no such file/)]);
  });
});

describe('a failed run names the node and the cause, and leaves the old file', () => {
  const derived = (expression) => ({ type: 'derive', input: 'numbers', columns: [{ name: 'x', expression }] });
  test.each([
    ['a missing file', { type: 'file.read', path: 'absent.csv' }, /^Step: .*absent\.csv/],
    ['an unknown column', derived('m + 1'), /^Step: There is no column "m"/],
    ['an overflow', derived('n * 4611686018427387904'), /^Step: Overflow/],
    [
      'a failed check',
      { type: 'check', input: 'numbers', rules: [{ rule: 'range', columns: ['n'], max: 1 }] },
      /^Step: 2 rows have .*"n".*first: row 2/,
    ],
  ])('%s', async (_, step, message) => {
    project.write('kept.csv', 'old\n');
    const { code, stderr, progress } = await project.run({
      numbers,
      step: { ...step, label: 'Step' },
      last: { type: 'filter', input: 'step', where: 'true' },
      out: saved('kept.csv', 'last'),
    });
    expect(stderr.replace(/^Warning.*\n/, '')).toMatch(message);
    expect(stderr).toMatch(/Nothing was written\.\n$/);
    expect(stderr).not.toMatch(STACK_TRACE);
    expect([code, progress.nodes.step.state, project.read('kept.csv')]).toEqual([1, 'failed', 'old\n']);
    expect(readdirSync(project.folder).filter((name) => name.includes('kept'))).toEqual(['kept.csv']);
  });
});

test('Ctrl-C cancels the run, and writes nothing', async () => {
  const endless = { type: 'sql', query: 'SELECT max(hash(n)) FROM range(1000000000000) AS numbers(n)' };
  const hasBegun = () => expect(readdirSync(`${project.home}/runs`, { recursive: true }).join()).toMatch(/journal/);
  const { code, progress } = await project.run(
    { numbers: endless, out: saved('never.csv') },
    { onStart: (child) => vi.waitFor(hasBegun, 60_000).then(() => child.kill('SIGINT')) },
  );
  expect([code, progress.status, existsSync(project.path('never.csv'))]).toEqual([1, 'cancelled', false]);
});

test.runIf(process.platform === 'linux')('draws progress on a terminal', () => {
  const file = project.write(
    'tty.json',
    JSON.stringify({ format: 1, name: 'x', nodes: { numbers, out: saved('t.csv') } }),
  );
  const command = `"${process.execPath}" "${packagePath('bin', 'millrace.js')}" run "${file}"`;
  // util-linux's `script` gives the command a terminal.
  const screen = execFileSync('script', ['-qec', command, '/dev/null'], {
    env: { ...process.env, MILLRACE_HOME: project.home },
    encoding: 'utf8',
  });
  expect(screen).toMatch(/· numbers\s+waiting[^]*✓ numbers\s+3 rows[^]*Wrote 3 rows/);
});
