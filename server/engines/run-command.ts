import { kindOf, messageOf, MillraceError } from '@/lib/errors';
import type { CheckedNode } from '@/lib/pipeline/check-pipeline';
import { connectionNamed } from '@/server/plan/connectors';
import type { Workshop } from './workshop';

const UNKNOWN =
  'It is not known whether the statement ran. Look in the database: a resume sends it again. ' +
  'If that can do no harm, turn on "Safe to repeat".';

/** Sends a command node's statement. Millrace cannot ask what became of one, so it never repeats one unasked. */
export async function runCommand(workshop: Workshop, node: CheckedNode): Promise<void> {
  const { journal, tracker, connections, parameters, log } = workshop.run;
  const { signal } = workshop;
  const database = await workshop.connectors.database(connectionNamed(connections, String(node.settings.connection)));
  const steps = workshop.steps(node);
  const step = `${workshop.prefixOf(node)}command`;
  tracker.start(node.id);
  // A server that cannot be reached at all is found out while the outcome is still certain.
  if (!journal.isBegun(step)) await steps.retry(() => database.test(signal));
  try {
    await steps.do('command', async ({ repeated }) => {
      if (repeated && !node.settings.repeatable) throw new MillraceError(UNKNOWN, { field: 'repeatable' });
      await database
        .execute({ sql: String(node.settings.query), parameters, maxRows: 0, signal })
        .catch((error: unknown) => {
          throw kindOf(error) === 'transient' && !node.settings.repeatable
            ? new MillraceError(`${messageOf(error)} ${UNKNOWN}`, { field: 'repeatable' })
            : error;
        });
      log({ level: 'info', node: node.id, message: 'Ran the statement.' });
    });
  } catch (error) {
    // The analyst is about to be told, so a resume after that is their decision. A cancel tells them nothing.
    if (!workshop.run.signal.aborted) journal.forget(step);
    throw error;
  }
  tracker.finish(node.id);
}
