import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { openDuck } from './duck';

test('a stream that is left unfinished does not outlive its connection', async () => {
  const duck = await openDuck({ folders: [tmpdir()] });
  onTestFinished(duck.close);
  const result = await duck.connect(async (connection) => {
    const result = await connection.stream('FROM range(10000000)');
    expect((await result.fetchChunk()).rowCount).toBe(2048);
    return result;
  });
  expect((await result.fetchChunk())?.rowCount ?? 0).toBe(0);
});
