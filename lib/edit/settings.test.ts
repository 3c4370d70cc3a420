import { expect, test } from 'vitest';
import { declarationOf, NODE_DECLARATIONS } from '@/lib/nodes/registry';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { describeProblem } from './describe-problem';
import { formFieldsOf, withSettings } from './form-fields';
import { renameParameter } from './parameters';
import { isPinned, withPin } from './pins';
import { searchNodes } from './search-nodes';

const pipeline = (nodes, parameters) => ({ format: 1, name: 'Test', nodes, parameters });

test('every setting of every node has a title and a control of its own', () => {
  function lacking(fields) {
    return fields.flatMap(({ name, title, widget, shape }) => {
      const inner = shape.item ?? shape;
      return inner.kind === 'group'
        ? lacking(inner.fields)
        : title === name || (!widget && inner.kind === 'json')
          ? [name]
          : [];
    });
  }
  expect(
    NODE_DECLARATIONS.flatMap(({ type, settings }) => lacking(formFieldsOf(settings)).map((name) => `${type} ${name}`)),
  ).toEqual([]);
});

test('a change drops what it empties or hides, and keeps false and zero', () => {
  const fields = formFieldsOf(declarationOf('split').settings);
  expect(
    withSettings(fields, { column: 'a', names: ['b'] }, { into: 'rows', column: '', trim: false, other: 0 }),
  ).toEqual({ into: 'rows', trim: false, other: 0 });
});

test("problems use the form's words", () => {
  const document = pipeline({ a: { type: 'join', on: [{ left: 'id' }] }, b: { type: 'sort', input: 'a', limit: -1 } });
  expect(
    checkPipeline(document).problems.map((problem) =>
      describeProblem(problem, declarationOf(document.nodes[problem.node].type)),
    ),
  ).toEqual([
    'Fill in “Right column”.',
    'Connect the left input.',
    'Connect the right input.',
    '“Rows to keep” must be at least 0.',
  ]);
});

test('pinning keeps the types that were set by hand', () => {
  const own = { column: 'zip', type: 'VARCHAR' };
  const day = { column: 'day', type: 'DATE' };
  const pin = { types: [{ column: 'zip', type: 'BIGINT' }, day] };
  const pinned = withPin({ types: [own] }, pin, true);
  expect(pinned).toEqual({ types: [own, day] });
  expect([isPinned({ types: [own] }, pin), isPinned(pinned, pin)]).toEqual([false, true]);
  expect(withPin(pinned, { types: [day] }, false)).toEqual({ types: [own] });
});

test('a renamed parameter is followed into SQL and paths, but not into text', () => {
  const using = (name) =>
    pipeline(
      {
        read: { type: 'file.read', path: `\${${name}}/$day/\${days}.csv` },
        add: { type: 'derive', columns: [{ name: '$day', expression: `$${name} || '$day' || "$day" || $days` }] },
      },
      { [name]: { type: 'date' }, days: { type: 'integer' } },
    );
  expect(renameParameter(using('day'), 'day', 'since')).toEqual(using('since'));
});

test.each([
  ['sel', 'select'],
  ['vlookup', 'join'],
  ['write click', 'clickhouse.write'],
  ['group by', 'aggregate'],
  ['pivot', 'pivot'],
  ['zzz', undefined],
])('searching for %s finds %s first', (search, type) =>
  expect(searchNodes(NODE_DECLARATIONS, search)[0]?.type).toBe(type),
);
