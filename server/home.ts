import path from 'node:path';
import envPaths from 'env-paths';

/** A path under the folder that holds all of Millrace's state. */
export function homePath(...parts: string[]): string {
  return path.resolve(process.env.MILLRACE_HOME || envPaths('millrace', { suffix: '' }).data, ...parts);
}

/** Where uploads land, and where the app's relative paths start. */
export function workspacePath(): string {
  return homePath('workspace');
}
