import { existsSync } from 'node:fs';
import { connectionFromUrl } from '@/lib/connections/registry';
import { invalid, messageOf } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { connectionsOf } from '@/lib/pipeline/connections-of';
import type { PipelineDocument } from '@/lib/pipeline/document';
import { homePath } from '@/server/home';
import { connectionNamed, type Connections } from '@/server/plan/connectors';
import { parseAssignments } from './assignments';

/** The connections that a pipeline names: from the call, else the environment, else those saved in the app. */
export async function findConnections(document: PipelineDocument, urls: Record<string, string>): Promise<Connections> {
  const named = connectionsOf(document);
  // The run would otherwise go to the saved connection that the call meant to replace.
  const notGiven = named.filter((name) => !Object.hasOwn(urls, name));
  for (const unused of Object.keys(urls).filter((name) => !named.includes(name))) {
    const near = didYouMean(unused, notGiven);
    if (near) throw invalid(`The pipeline uses no connection "${unused}".${near}`);
  }
  return resolveConnections(named, urls);
}

/** For a command that has no pipeline. Each is `NAME=URL`, or a name alone. With none, all that are saved in the app. */
export async function givenOrSavedConnections(given: string[] = []): Promise<Connections> {
  if (given.length === 0 && existsSync(homePath('millrace.db'))) {
    const { listConnections } = await import('@/server/store/connections');
    given = (await listConnections()).map(({ name }) => name);
  }
  const names = given.filter((text) => !/[=:]/.test(text));
  const urls = parseAssignments(
    '--connection',
    'URL',
    given.filter((text) => !names.includes(text)),
  );
  const found = await resolveConnections(names, urls);
  return Object.fromEntries([...names, ...Object.keys(urls)].map((name) => [name, connectionNamed(found, name)]));
}

async function resolveConnections(named: string[], urls: Record<string, string>): Promise<Connections> {
  const found: Connections = {};
  for (const name of new Set([...Object.keys(urls), ...named])) {
    const url = Object.hasOwn(urls, name)
      ? urls[name]
      : process.env[`MILLRACE_CONNECTION_${name.toUpperCase().replace(/\W/g, '_')}`];
    try {
      if (url !== undefined) found[name] = connectionFromUrl(url);
    } catch (error) {
      throw invalid(`Connection "${name}": ${messageOf(error)}`);
    }
  }
  const missing = named.filter((name) => !Object.hasOwn(found, name));
  if (missing.length === 0 || !existsSync(homePath('millrace.db'))) return found;
  const { openConnections } = await import('@/server/store/connections');
  return { ...(await openConnections(missing)), ...found };
}
