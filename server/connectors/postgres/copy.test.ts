import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CopySplitter } from './copy';

function frame({ type, body }) {
  const length = Buffer.alloc(4);
  length.writeInt32BE(body.length + 4);
  return Buffer.concat([Buffer.from(type), length, body]);
}

test('rows are parted from other messages wherever the packets break', () => {
  const message = fc.record({ type: fc.constantFrom('d', 'd', 'N', 'c'), body: fc.uint8Array({ maxLength: 12 }) });
  const property = fc.property(
    fc.array(message),
    fc.infiniteStream(fc.integer({ min: 1, max: 30 })),
    (messages, sizes) => {
      const [data, other] = [[], []];
      const splitter = new CopySplitter((bytes) => other.push(bytes));
      let rest = Buffer.concat(messages.map(frame));
      while (rest.length > 0) {
        const size = sizes.next().value;
        data.push(splitter.split(Buffer.from(rest.subarray(0, size))));
        rest = rest.subarray(size);
      }
      const rows = messages
        .filter(({ type }) => type === 'd')
        .map(({ body }) => Buffer.concat([Buffer.from('0000\t'), body]));
      expect(Buffer.concat(data)).toEqual(Buffer.concat(rows));
      expect(Buffer.concat(other)).toEqual(Buffer.concat(messages.filter(({ type }) => type !== 'd').map(frame)));
      expect([splitter.messages, splitter.longest]).toEqual([
        rows.length,
        Math.max(0, ...rows.map((row) => row.length)),
      ]);
    },
  );
  fc.assert(property, { seed: 7, numRuns: 300 });
});
