import { expect, test } from 'vitest';
import { describeCron } from './cron';

test.each([
  ['* * * * *', 'Every minute'],
  ['*/15 * * * *', 'Every 15 minutes'],
  ['0 6 * * *', 'At 06:00, every day'],
])('%s reads "%s"', (cron, words) => expect(describeCron(cron)).toBe(words));
