// Whether a path can take a file, or a partitioned folder, without loss.
import { statSync } from 'node:fs';
import { MillraceError } from '@/lib/errors';
import { fileError } from '@/server/connectors/file/file-error';
import { targetChanged, UntouchedError } from '@/server/connectors/load-errors';
import { resolveAllowed, type FileAccess } from '@/server/file-access';
import { obstacleIn } from './foreign-files';

/** `name` is the path as the node has it. */
export type Destination = { access: FileAccess; name: string; partitioned: boolean };

type Obstacle = { clause: string; wayOut: string };

/** Gives the real path. */
export function inspectDestination(destination: Destination): string {
  const target = resolveAllowed(destination.access, destination.name);
  const obstacle = obstacleAt(destination, target);
  if (!obstacle) return target;
  throw new MillraceError(`Cannot write "${destination.name}": ${obstacle.clause}. ${obstacle.wayOut}`, {
    field: 'path',
  });
}

export function recheckDestination(destination: Destination, target: string): void {
  const obstacle =
    resolveAllowed(destination.access, destination.name) === target
      ? obstacleAt(destination, target)
      : { clause: 'a link on its path leads somewhere else', wayOut: 'Check the link.' };
  if (!obstacle) return;
  const { message } = targetChanged(`"${destination.name}"`, [obstacle.clause]);
  throw new UntouchedError(`${message} ${obstacle.wayOut}`, { field: 'path' });
}

function obstacleAt({ name, partitioned }: Destination, target: string): Obstacle | undefined {
  try {
    const existing = statSync(target, { throwIfNoEntry: false });
    if (!existing || (!partitioned && existing.isFile())) return undefined;
    if (!partitioned) {
      const clause = `it is ${existing.isDirectory() ? 'a folder' : 'not an ordinary file'}`;
      return { clause, wayOut: 'Give the name of a file.' };
    }
    if (!existing.isDirectory()) return { clause: 'it is a file', wayOut: 'Partitions need a folder.' };
    const clause = obstacleIn(target);
    return clause === undefined ? undefined : { clause, wayOut: 'Move that away, or choose a folder of its own.' };
  } catch (error) {
    throw fileError(error, 'write', name);
  }
}
