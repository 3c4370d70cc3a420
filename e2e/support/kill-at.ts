import { pathToFileURL } from 'node:url';
import { packagePath } from '@/server/package-path';

/** The environment in which `millrace run` dies of SIGKILL at the first such place in its journal. */
export function killAt(place: 'after-intent' | 'before-result', step = ''): Record<string, string> {
  const hook = pathToFileURL(packagePath('e2e', 'support', 'kill-at-journal.js'));
  return { NODE_OPTIONS: `--import=${hook.href}`, KILL_AT: place, KILL_STEP: step };
}
