// A strict double of YDB, not the real server. It lets anyone in, and also knows `loader` with the password `secret`.
import { register } from 'tsx/esm/api';

export async function start() {
  register();
  const { startDouble } = await import('./ydb/double.ts');
  return (await startDouble()).url;
}
