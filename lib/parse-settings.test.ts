import { expect, test } from 'vitest';
import { z } from 'zod';
import { parseSettings } from './parse-settings';

test('a limit is worded for what it limits', () => {
  const schema = z.object({ name: z.string().max(3), size: z.int().max(3), items: z.array(z.int()).max(3) });
  const { problems } = parseSettings(schema, { name: 'four', size: 4, items: [1, 2, 3, 4] });
  expect(problems.map(({ message }) => message)).toEqual([
    '"name" must be at most 3 characters long.',
    '"size" must be at most 3.',
    '"items" can hold at most 3.',
  ]);
});
