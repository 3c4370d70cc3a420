import { describe, expect, test } from 'vitest';
import { chainOf, DEEP_DOCUMENTS, textOf } from '@/e2e/support/deep-documents';
import { pasteItems } from '@/lib/edit/clipboard';
import { withPositions } from '@/lib/edit/layout';
import { checkPipeline } from './check-pipeline';
import { emptyDocument, parseDocument } from './document';

const problemsOf = (nodes) => checkPipeline(parseDocument(textOf(nodes))).problems;
const messagesOf = (nodes) => problemsOf(nodes).map(({ message }) => message);
const source = { type: 'sql', query: 'SELECT 1 AS a' };

test.each(DEEP_DOCUMENTS)('$name is the only problem, and is not pasted', ({ text, refusal }) => {
  const document = parseDocument(text);
  expect(checkPipeline(document)).toEqual({
    nodes: [],
    problems: [{ node: expect.any(String), severity: 'error', message: expect.stringMatching(refusal) }],
  });
  expect(() => pasteItems(emptyDocument('Target'), document, [0, 0])).toThrow(refusal);
});

describe('nodes', () => {
  test.each([
    ['after', 5000, /chain of 5,001 nodes.* limit is 5,000/],
    ['input', 1000, /chain of 1,001 nodes in one query.* limit is 1,000/],
  ])('may be chained through %s up to %i', (link, most, refusal) => {
    expect(messagesOf(chainOf(most, link))).toEqual([]);
    expect(messagesOf(chainOf(most + 1, link))).toEqual([expect.stringMatching(refusal)]);
  });

  test('in the longest chain can be laid out', () => {
    const { layout } = withPositions(parseDocument(textOf(chainOf(5000, 'after'))));
    expect([layout.n0, layout.n4999]).toEqual([
      [0, 0],
      [4999 * 200, 0],
    ]);
  });

  test('may pass rows on for longer where those are stored on the way', () => {
    const chain = chainOf(1500, 'input');
    expect(messagesOf({ ...chain, n750: { ...chain.n750, after: ['n749'] } })).toEqual([]);
    expect(messagesOf({ ...chain, branch: chain.n750 })).toEqual([]);
  });

  test('in a long cycle, or too many side by side, are refused', () => {
    expect(messagesOf({ ...chainOf(10_000, 'after'), n0: { ...source, after: ['n9999'] } })).toEqual([
      expect.stringContaining('the limit is 5,000'),
    ]);
    const many = Object.fromEntries(Array.from({ length: 10_001 }, (_, index) => [`n${index}`, source]));
    expect(messagesOf(many)).toEqual([expect.stringContaining('10,001 nodes, and the limit is 10,000')]);
  });
});

describe('SQL', () => {
  const wrap = (before, after) => (count) => `${before.repeat(count)}a${after.repeat(count)}`;
  const derive = (expression) => ({
    source,
    deep: { type: 'derive', input: 'source', columns: [{ name: 'b', expression }] },
  });

  test.each([
    ['calls', wrap('abs(', ')'), 850],
    ['a run of operators', wrap('', ' + 1'), 850],
    ['operators in brackets', wrap('(', ' * 2)'), 850],
    ['casts', wrap('', '::INT'), 850],
    ['lists', wrap('[', ']'), 850],
    ['CASE', wrap('CASE WHEN a = 0 THEN 1 ELSE ', ' END'), 850],
    ['brackets that are not closed', wrap('abs(', ''), 850],
    ['subqueries in SELECT lists', (count) => wrap('(SELECT ', ')')(count + 1), 30],
    ['brackets alone', wrap('(', ')'), 9990],
  ])('may nest %s only so deep', (_, sql, most) => {
    expect(problemsOf(derive(sql(most)))).toEqual([]);
    const message = expect.stringContaining(`more than ${most.toLocaleString('en')} deep`);
    expect(problemsOf(derive(sql(most + 1)))).toMatchObject([{ node: 'deep', field: 'columns.0.expression', message }]);
    expect(messagesOf(derive(sql(10_000)))).toEqual([expect.stringContaining('which is the limit')]);
  });

  test.each([
    ['OR', `a = 0${' OR a + 1 = 2'.repeat(5000)}`],
    ['a list', `a IN (0${', -1 + 2'.repeat(5000)})`],
    ['a sum of products', `0${' + a * a::INT * -2'.repeat(800)}`],
    ['WHEN', `CASE ${'WHEN a = 1 + 1 THEN a + 1 '.repeat(5000)}END`],
    ['UNION', `(SELECT 1${' UNION ALL SELECT a + (SELECT 1) FROM t'.repeat(5000)})`],
    ['subqueries after FROM', `(${'SELECT a FROM ('.repeat(300)}SELECT 1 AS a${')'.repeat(301)}`],
    ['text and comments', ["'%'", '"%"', "E'\\'%'", '$x$%$x$', '/*%*/ --%\n'].join().replaceAll('%', 'f('.repeat(900))],
  ])('is not taken for deep when it is long in %s', (_, sql) => {
    expect(problemsOf(derive(sql))).toEqual([]);
  });

  test.each([
    [{ type: 'sql', query: `SELECT ${wrap('abs(', ')')(10_000)}` }, 'query', 850],
    [{ type: 'filter', input: 'source', where: wrap('abs(', ')')(10_000) }, 'where', 850],
    [{ type: 'table', columns: [{ name: 'a', type: `INT${'[]'.repeat(10_000)}` }] }, 'columns.0.type', 300],
    [
      { type: 'cast', input: 'source', columns: [{ column: 'a', type: wrap('STRUCT(a ', ')')(301) }] },
      'columns.0.type',
      300,
    ],
    [
      {
        type: 'clickhouse.write',
        input: 'source',
        connection: 'db',
        table: 't',
        columnTypes: [{ name: 'a', type: wrap('Array(', ')')(10_000) }],
      },
      'columnTypes.0.type',
      300,
    ],
  ])('or a type is measured in every kind of setting (%#)', (deep, field, most) => {
    const message = expect.stringContaining(`more than ${most} deep`);
    expect(problemsOf({ source, deep })).toMatchObject([{ node: 'deep', field, message }]);
  });
});
