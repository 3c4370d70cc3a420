// JSON that is stored in the home folder and names files in it. It still names them once the folder has been moved.
import path from 'node:path';
import { isRecord } from '@/lib/json';
import { realPath } from './file-access';
import { homePath } from './home';

/** Only these hold paths. Any other text may be a user's value, which a move must not change. */
const PATH_KEYS = ['file', 'moreFiles', 'path', 'base', 'allowed'];

export function stringifyMovable(value: unknown): string {
  function marked(item: unknown): unknown {
    if (Array.isArray(item)) return item.map(marked);
    if (typeof item !== 'string') return item;
    const home = [homePath(), realPath(homePath())].find((each) => item.startsWith(each + path.sep));
    return home === undefined ? item : { $home: item.slice(home.length + 1) };
  }
  return JSON.stringify(value, (key, item: unknown) => (PATH_KEYS.includes(key) ? marked(item) : item));
}

export function parseMovable<Value>(text: string): Value {
  function unmarked(item: unknown): unknown {
    if (Array.isArray(item)) return item.map(unmarked);
    return isRecord(item) && typeof item.$home === 'string' ? path.join(realPath(homePath()), item.$home) : item;
  }
  return JSON.parse(text, (key, item: unknown) => (PATH_KEYS.includes(key) ? unmarked(item) : item)) as Value;
}
