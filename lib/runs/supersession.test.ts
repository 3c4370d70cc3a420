import { expect, test } from 'vitest';
import { leftoverWarnings, repeatWarnings } from './run-warnings';
import { supersessionBy } from './supersession';

function run(
  startedAt,
  { mode = 'append', table = 'sales', day = '1', note = '', published = 'all', status = 'succeeded' },
) {
  const nodes = {
    rows: { type: 'sql', query: 'SELECT $day' },
    load: { type: 'postgres.write', input: 'rows', connection: 'db', table, mode },
  };
  const document = { nodes, parameters: { day: { type: 'text' }, note: { type: 'text' } } };
  const load = { state: published === 'all' ? 'done' : 'stopped', target: table, published, publishedRows: 5 };
  return {
    id: `at ${startedAt}`,
    document,
    parameters: { day, note },
    progress: { status, startedAt, nodes: { load } },
  };
}
const stopped = (settings) => run(1, { status: 'interrupted', published: 'nothing', ...settings });

test.each([
  ['the same append', {}, {}, 'add the same rows again'],
  ['an append whose other parameter feeds nothing', {}, { note: 'x' }, 'add the same rows again'],
  ['an append that may have been published', {}, { published: 'unknown', status: 'failed' }, 'may have published'],
  ["another day's append", {}, { day: '2' }, undefined],
  ['a run that published nothing', {}, { published: 'nothing', status: 'failed' }, undefined],
  ["another day's overwrite", { mode: 'overwrite' }, { mode: 'overwrite', day: '2' }, 'put older data back'],
  ["another day's upsert", { mode: 'upsert' }, { mode: 'upsert', day: '2' }, 'put older data back'],
  [
    "an overwrite of another day's table",
    { mode: 'overwrite', table: 't_${day}' },
    { mode: 'overwrite', table: 't_${day}', day: '2' },
    undefined,
  ],
  ["another day's partitions", { mode: 'replacePartitions' }, { mode: 'replacePartitions', day: '2' }, undefined],
])('supersession by %s', (_, own, later, reason) => {
  expect(supersessionBy(run(2, later), stopped(own))?.supersededReason).toEqual(
    reason && expect.stringContaining(reason),
  );
});

test('an older run supersedes an append once it has been resumed, and never an overwrite', () => {
  const older = (settings, activeSpans) => {
    const first = run(0, settings);
    return { ...first, progress: { ...first.progress, activeSpans } };
  };
  expect(supersessionBy(older({}, [{ from: 0 }]), stopped({}))).toBeUndefined();
  expect(supersessionBy(older({}, [{ from: 0 }, { from: 2 }]), stopped({}))?.supersededBy).toBe('at 0');
  const overwrite = { mode: 'overwrite' };
  expect(supersessionBy(older(overwrite, [{ from: 0 }, { from: 2 }]), stopped(overwrite))).toBeUndefined();
});

test.each([
  ['the same append', {}, [], 1],
  ["another day's append", { day: '2' }, [], 0],
  ['an overwrite', { mode: 'overwrite' }, [], 0],
  ['an upsert', { mode: 'upsert' }, [], 0],
  ['a load that ignores a table that exists', { mode: 'ignore' }, [], 1],
  ['the same append, once another day has succeeded', {}, [{ day: '2' }], 1],
  ['the same append, once the table has been overwritten', {}, [{ day: '2', mode: 'overwrite' }], 0],
])('warnings after a run that published part, before %s', (_, next, since, count) => {
  const history = [stopped({ published: 'part' }), ...since.map((settings) => run(2, settings))];
  expect(leftoverWarnings(run(3, next), history)).toHaveLength(count);
});

test('a repeat is warned of where it doubles rows or brings older data back', () => {
  const messages = (...runs) => repeatWarnings(runs[0], runs.slice(1)).map(({ message }) => message);
  const overwrite = { mode: 'overwrite' };
  expect(messages(run(1, {}))).toEqual([expect.stringContaining('a second time')]);
  expect(messages(stopped({}), run(2, {}))).toEqual([expect.stringContaining('a second time')]);
  expect(messages(run(1, overwrite), run(2, overwrite))).toEqual([]);
  expect(messages(run(1, overwrite), run(2, { ...overwrite, day: '2' }))).toEqual([
    expect.stringContaining('older data'),
  ]);
});

test('a supersession names the targets that a resume would still change', () => {
  const withUpsert = (known, published) => {
    known.document.nodes.later = { ...known.document.nodes.load, table: 'stock', mode: 'upsert' };
    known.progress.nodes.later = { state: 'waiting', published };
    return known;
  };
  const { supersededReason } = supersessionBy(
    withUpsert(run(2, {}), 'all'),
    withUpsert(stopped({ published: 'all' }), 'nothing'),
  );
  expect(supersededReason).toBe(
    'A later run has published to stock, so carrying on with this one could put older data back.',
  );
});

test("an unfinished upsert that may hold others' rows is warned of until it is discarded", () => {
  const earlier = stopped({ mode: 'upsert', published: 'unknown' });
  earlier.progress.nodes.load.caution = 'Rows may be missing.';
  const messages = (resumable) =>
    leftoverWarnings(run(2, { mode: 'upsert' }), [{ ...earlier, progress: { ...earlier.progress, resumable } }]).map(
      ({ message }) => message,
    );
  expect([messages(true), messages(false)]).toEqual([[expect.stringContaining('Rows may be missing.')], []]);
});
