import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { quoteText } from '@/lib/sql-text';
import { stringsOf } from './vectors';

test('strings are found wherever they lie: inline, in a row, repeated or out of order', async () => {
  const connection = await (await DuckDBInstance.create()).connect();
  const text = fc.option(
    fc.oneof(
      fc.stringMatching(/^[a-zé]{0,30}$/),
      fc.nat(5000).map((count) => 'x'.repeat(count)),
    ),
  );
  const property = fc.asyncProperty(
    fc.array(text, { minLength: 1 }),
    fc.array(fc.nat(), { minLength: 1, size: 'large' }),
    async (texts, picks) => {
      const places = picks.map((pick) => pick % texts.length);
      const list = texts.map((each) => (each === null ? 'NULL' : quoteText(each)));
      const result = await connection.run(`SELECT ([${list}]::VARCHAR[])[1 + unnest([${places}])]`);
      const { chunk, rowCount } = await result.fetchChunk();
      const { sources, starts, lengths } = stringsOf(chunk, 0, rowCount);
      const found = sources.map((source, row) =>
        lengths[row] < 0 ? null : Buffer.from(source.subarray(starts[row], starts[row] + lengths[row])).toString(),
      );
      expect(found).toEqual(places.map((place) => texts[place]));
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 100 });
});
