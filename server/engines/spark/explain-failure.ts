// Spark's failures come as pages of stack. This finds the cause in them, and the node that it belongs to.
import { MillraceError } from '@/lib/errors';
import type { JobStep } from './job/compile-job';
import { pythonText } from './python';
import { sparkText } from './sql/spelling';
import type { JobFailure } from './submit';

const LONGEST = 500;
const THROWN = /(?:[\w$]+\.)+[\w$]*(?:Exception|Error)[\w$]*: /;

/** The message of the last cause, without its class and Spark's advice to turn its checks off. */
function rootCause(text: string): string {
  const lines = text.split('\n').map((line) => line.trim());
  const thrown = (line: string) => THROWN.test(line) && !line.startsWith('at ');
  const line =
    lines.findLast((each) => each.startsWith('Caused by: ') && thrown(each)) ??
    lines.findLast((each) => /most recent failure|Reason: /.test(each)) ??
    lines.findLast(thrown) ??
    lines.findLast(Boolean) ??
    'It ended without a word.';
  // What is missing from Java's class path is named by the error's class alone.
  const [lacking = ''] = /\b(NoSuchMethodError|NoClassDefFoundError|ClassNotFoundException): /.exec(line) ?? [];
  const message = (lacking + (line.split(THROWN).at(-1) ?? line))
    .replace(/^\[[A-Z_.]+\] /, '')
    .replace(/\.? ?(Use [`']try_|If necessary set|Correct the value as per).*/, '.')
    .replace(/\.\.$/, '.');
  return message.length > LONGEST ? `${message.slice(0, LONGEST)}…` : message;
}

/** Bits of a step's code that the failure quotes. */
function cluesIn(text: string, cause: string): string[] {
  const [, line = '', marks = ''] = /^== SQL ?\(line.*==\n(.*)\n( *\^+)/m.exec(text) ?? [];
  const sql = line.slice(marks.indexOf('^'), marks.length);
  const raised = cause.split(': ')[0] ?? '';
  const clues = [sql, sparkText(raised).slice(0, -1), /file:\/*(\/[^\s]*?)\.?(\s|$)/.exec(text)?.[1] ?? ''];
  return [
    ...clues.filter((clue) => clue.length > 3).map((clue) => pythonText(clue).slice(1, -1)),
    ...(text.includes('JDBCRDD') ? ['read_jdbc('] : []),
    ...(raised.startsWith('Not written as a plain') ? ['exactly('] : []),
  ];
}

/** Spark works lazily, so a step fails for any of the `suspects` before it that it was the first to need. */
export function explainFailure({ node, text, worded }: JobFailure, suspects: JobStep[]): MillraceError {
  if (worded) return new MillraceError(text, { node: node ?? undefined });
  const cause = rootCause(text);
  const culprit = cluesIn(text, cause)
    .map((clue) => suspects.filter(({ code }) => code.includes(clue)))
    .find((found) => found.length === 1)?.[0];
  return new MillraceError(`Spark failed: ${cause}`, {
    node: culprit?.node ?? node ?? undefined,
    cause: new Error(text),
  });
}
