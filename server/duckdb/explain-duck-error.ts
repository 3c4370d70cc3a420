import { MillraceError, messageOf } from '@/lib/errors';

const OUT_OF_MEMORY =
  'This step needs more memory than a run may use. Raise MILLRACE_MEMORY_LIMIT, for example to 4GB.';

export const isOutOfMemory = (error: unknown) => error instanceof MillraceError && error.message === OUT_OF_MEMORY;

/** DuckDB's own advice is a SET statement, which a pipeline cannot send. */
export const TOO_DEEP = /Max expression depth limit of (\d+)/;
export const tooDeep = (limit = '') => `The SQL is nested more than ${limit} deep. Split it over several nodes.`;

const REWORDINGS: [RegExp, (...groups: string[]) => string][] = [
  [/^Out of Memory Error/, () => OUT_OF_MEMORY],
  [TOO_DEEP, tooDeep],
  [/No space left on device/, () => 'The disk is full. Free some space, or point MILLRACE_HOME at a larger disk.'],
  [
    /^Permission Error/,
    () => 'SQL cannot open files or load extensions here. Read the file with a "Read file" node instead.',
  ],
  [
    /^Catalog Error: \w+ Function with name "?(.+?)"? does not exist!(?:\s*(Did you mean ".*"\?))?/,
    (name, hint = '') => `There is no function "${name}". ${hint}`,
  ],
  [
    /^Binder Error: No function matches the given name and argument types '(.+?)'/,
    (call) => `The types do not fit: there is no ${call}. Change a value's type first.`,
  ],
  [
    /^Binder Error: column "?(.+?)"? must appear in the GROUP BY/,
    (name) => `Group by "${name}", or put it inside an aggregate such as sum or max.`,
  ],
];

/** DuckDB's message without the parts that speak of generated SQL. The original stays as the cause. */
export function explainDuckError(error: unknown): unknown {
  const message = messageOf(error).replace(/^Failed to (?:extract statements|bind value|prepare): /, '');
  if (error instanceof MillraceError || !/^[\w ]+ Error: /.test(message)) return error;
  for (const [pattern, reword] of REWORDINGS) {
    const match = pattern.exec(message);
    if (match) return new MillraceError(reword(...match.slice(1)).trim(), { cause: error });
  }
  const plain = message.replace(/^[\w ]+ Error: /, '').replace(/\s*\n(LINE \d+:|Stack Trace:)[^]*$/, '');
  return new MillraceError(plain.charAt(0).toUpperCase() + plain.slice(1), { cause: error });
}
