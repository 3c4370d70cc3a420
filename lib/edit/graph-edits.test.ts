import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkPipeline } from '@/lib/pipeline/check-pipeline';
import { parseDocument, serializeDocument } from '@/lib/pipeline/document';
import { copyItems, duplicateItems, pasteItems } from './clipboard';
import { addNode, addNote, insertInto, isLoose, removeItems } from './items';
import { itemsOf, tidy, withPositions } from './layout';
import { AFTER, connect, disconnect, linksInto, linksOf, refusalOf, renameAlias } from './links';

const pipeline = (nodes, rest = {}) => ({ format: 1, name: 'Test', nodes, ...rest });
const output = (node) => ({ node, port: 'output' });
const chain = pipeline(
  {
    read: { type: 'file.read', path: '${day}.csv' },
    keep: { type: 'filter', label: 'Paid Orders', input: 'read', where: 'n > $least' },
    write: { type: 'file.write', input: 'keep', path: 'out.csv' },
  },
  {
    parameters: { day: { type: 'date' }, least: { type: 'integer', default: '1' } },
    layout: { read: [0, 0], keep: [200, 0], write: [400, 0] },
  },
);
const withNodes = (nodes) => ({ ...chain, nodes: { ...chain.nodes, ...nodes } });

describe('links', () => {
  test.each([
    ['keep', 'keep', 'input', 'A node cannot be connected to itself.'],
    ['write', 'read', AFTER, 'That would make a cycle: write already depends on read.'],
    ['write', 'loose', 'input', 'write has no rows to pass on.'],
    ['loose', 'read', 'input', 'read has no input for rows.'],
    ['keep', 'loose', 'left', 'loose has no input for rows.'],
  ])('from %s to %s at %s is refused', (from, to, port, reason) => {
    const document = withNodes({ loose: { type: 'sort' } });
    expect(refusalOf(document, output(from), to, port)).toBe(reason);
    expect(connect(document, output(from), to, port)).toBe(document);
  });

  test('each kind of port takes inputs in its own way', () => {
    const both = (type) =>
      [output('keep'), { node: 'read', port: 'rejects' }, output('keep')].reduce(
        (document, from) => connect(document, from, 'it'),
        withNodes({ it: { type } }),
      ).nodes.it;
    expect(both('join')).toEqual({ type: 'join', left: 'keep', right: 'read.rejects' });
    expect(both('union').inputs).toEqual(['keep', 'read.rejects']);
    expect(both('sql').inputs).toEqual({ paid_orders: 'keep', read_rejects: 'read.rejects' });
    expect(connect(chain, output('read'), 'write').nodes.write.input).toBe('read');
    expect(connect(chain, output('read'), 'write', AFTER).nodes.write.after).toEqual(['read']);
  });

  test('several links leave a list at once, and an emptied port leaves no trace', () => {
    const document = withNodes({ all: { type: 'union', inputs: [...'abcdefghijk'] } });
    const links = linksInto(document, 'all');
    expect(disconnect(document, [links[1], links[9]]).nodes.all.inputs).toEqual([...'acdefghik']);
    expect(disconnect(document, links).nodes.all).toStrictEqual({ type: 'union' });
  });

  test('an alias cannot take the name of another', () => {
    const document = withNodes({ query: { type: 'sql', inputs: { a: 'read', b: 'keep' } } });
    expect(renameAlias(document, linksInto(document, 'query')[1], 'A').nodes.query.inputs).toEqual({
      a: 'read',
      A_2: 'keep',
    });
  });
});

describe('nodes', () => {
  test('a new node gets a free id and a free place', () => {
    const { document, ids } = addNode(chain, { type: 'sort' }, { from: output('read') }, 'Keep!');
    expect(ids).toEqual(['keep_2']);
    expect(document.nodes.keep_2).toEqual({ type: 'sort', input: 'read' });
    expect(document.layout.keep_2).toEqual([200, 112]);
  });

  test('what reads rejects leaves the place straight ahead free, unless there is no other output', () => {
    const document = pipeline(
      { check: { type: 'check' }, load: { type: 'postgres.write' } },
      { layout: { check: [0, 0], load: [0, 500] } },
    );
    const placeAfter = (node) =>
      addNode(document, { type: 'sort' }, { from: { node, port: 'rejects' } }, 'next').document.layout.next;
    expect([placeAfter('check'), placeAfter('load')]).toEqual([
      [200, 112],
      [200, 500],
    ]);
  });

  test('a node put into a link keeps the alias, and pushes the rest along', () => {
    const before = withPositions(withNodes({ query: { type: 'sql', inputs: { orders: 'read' } } }));
    expect(
      addNode(before, { type: 'check' }, { into: linksInto(before, 'query')[0] }).document.nodes.query.inputs,
    ).toEqual({ orders: 'check' });
    const { document } = addNode(chain, { type: 'check' }, { at: [90, 8], into: linksInto(chain, 'keep')[0] });
    expect(document.layout).toEqual({ read: [0, 0], check: [200, 8], keep: [400, 0], write: [600, 0] });
  });

  test('removing closes a chain, but does not pick a side of a join or turn rejects into rows', () => {
    expect(removeItems(chain, ['keep']).nodes.write.input).toBe('read');
    const document = withNodes({
      both: { type: 'join', left: 'read', right: 'keep' },
      test: { type: 'check', input: 'read' },
      all: { type: 'union', inputs: ['both', 'test.rejects', 'test'], after: ['test'] },
    });
    expect(removeItems(document, ['both', 'test']).nodes.all).toStrictEqual({ type: 'union', inputs: ['read'] });
  });
});

describe('copies', () => {
  test('carry their own links and parameters, and none to what was left behind', () => {
    const copied = parseDocument(serializeDocument(copyItems(chain, ['keep', 'write'])));
    const target = pipeline(
      { keep: { type: 'table' }, read: { type: 'table' } },
      { layout: { keep: [0, 0], read: [0, 500] } },
    );
    const { document, ids } = pasteItems(target, copied, [0, 0]);
    expect(ids).toEqual(['keep_2', 'write']);
    expect(document.nodes.keep_2.input).toBeUndefined();
    expect(document.nodes.write.input).toBe('keep_2');
    expect(document.parameters).toEqual({ least: { type: 'integer', default: '1' } });
    expect([document.layout.keep_2, document.layout.write]).toEqual([
      [0, 112],
      [200, 112],
    ]);
  });

  test('a duplicate reads what the original reads', () => {
    const { nodes } = duplicateItems(chain, ['keep', 'write']).document;
    expect(nodes).toMatchObject({ ...chain.nodes, keep_2: { input: 'read' }, write_2: { input: 'keep_2' } });
  });
});

test('tidy goes from left to right, and moves a note only out of the way', () => {
  const messy = {
    ...chain,
    notes: { far: { text: '' }, under: { text: '' } },
    layout: { far: [0, -300], under: [210, 0] },
  };
  expect(tidy(messy).layout).toEqual({ ...chain.layout, far: [0, -300], under: [210, 112] });
  expect(withPositions(chain)).toBe(chain);
});

test('no sequence of edits makes a cycle, a dangling link, an item with no place or a file that cannot be read', () => {
  const TYPES = ['file.read', 'filter', 'check', 'join', 'union', 'sql', 'file.write', 'command'];
  const NAMES = [undefined, 'constructor', '__proto__', 'note', '日本', '7'];
  const pick = (list, number) => list[number % list.length];
  function apply(document, [kind, a, b]) {
    const ids = Object.keys(document.nodes);
    const [one, other, link] = [pick(ids, a), pick(ids, b), pick(linksOf(document), b)];
    if (kind <= 1 || !one)
      return addNode(document, { type: pick(TYPES, a) }, kind ? { into: link } : {}, pick(NAMES, b)).document;
    if (kind <= 4) return connect(document, { node: one, port: kind === 3 ? 'rejects' : 'output' }, other);
    if (kind === 5) return connect(document, output(one), other, AFTER);
    if (kind === 6) return removeItems(document, [one, pick(itemsOf(document), b)]);
    if (kind === 7) return pasteItems(document, copyItems(document, [one, other]), [a, b]).document;
    if (kind === 8) return duplicateItems(document, [one, other]).document;
    if (kind === 9) return tidy(addNote(document, [a, b]).document);
    return link && link.port !== AFTER && isLoose(document, one) && document.nodes[one].type === 'filter'
      ? insertInto(document, one, link)
      : document;
  }
  const steps = fc.array(fc.tuple(fc.nat(10), fc.nat(999), fc.nat(999)), { minLength: 20, maxLength: 40 });
  const holds = (sequence) => {
    const document = parseDocument(serializeDocument(sequence.reduce(apply, pipeline({}))));
    expect(
      checkPipeline(document).problems.filter(({ message }) => /cycle|no node|to read from|must be/.test(message)),
    ).toEqual([]);
    expect(Object.keys(document.layout ?? {}).sort()).toEqual(itemsOf(document).sort());
  };
  fc.assert(fc.property(steps, holds), { seed: 4, numRuns: 150 });
});
