import { expect, test } from 'vitest';
import { withoutLapsed } from './without-lapsed';

const settings = { parameters: { region: 'north', gone: '1' }, timeParameter: 'day', webhookId: 'chat' };

test('what no longer exists is left out, and the rest is kept', () => {
  const region = { type: 'text' };
  expect(withoutLapsed(settings, { region, day: { type: 'text' } }, [])).toEqual({ parameters: { region: 'north' } });
  expect(withoutLapsed(settings, { region, gone: region, day: { type: 'date' } }, [{ id: 'chat' }])).toEqual(settings);
  expect(withoutLapsed(settings, undefined, undefined)).toEqual(settings);
});
