import { MillraceError } from '@/lib/errors';
import { didYouMean } from '@/lib/near-match';
import { expressionsIn, foldName, objectsIn, type Table } from './ast';
import { spanOf } from './span-of';
import { tablesRead } from './tables-read';

/** These make rows from their arguments alone. */
const TABLE_FUNCTIONS = ['range', 'generate_series', 'unnest', 'repeat', 'repeat_row', 'json_each', 'json_tree'];
const INTERNALS = /^(millrace_.*|current_setting|getenv|json_serialize_plan|write_log)$/;
const USE_A_NODE = 'SQL cannot open files or databases: connect a source node instead.';

/**
 * Refuses analysts' SQL that reaches past its inputs. DuckDB's lock-down keeps it from the server's files; this also
 * keeps it from reading data behind the plan's back, where no exactness check or journal would see it.
 */
export function confine(tree: unknown, text: string, aliases: string[]): void {
  const refuse = (name: string, message: string) => new MillraceError(message, { span: spanOf(text, name) });
  for (const { schema_name: schema, table_name: name } of tablesRead(tree)) {
    if (!schema && aliases.some((alias) => foldName(alias) === foldName(name))) continue;
    const inputs = aliases.length > 0 ? ` The inputs are ${aliases.join(', ')}.` : '';
    throw refuse(name, `There is no input "${name}".${didYouMean(name, aliases) || `${inputs} ${USE_A_NODE}`}`);
  }
  for (const table of objectsIn(tree) as Iterable<Table>) {
    if (table.type !== 'TABLE_FUNCTION') continue;
    const name = table.function.class === 'FUNCTION' ? table.function.function_name : '';
    if (!TABLE_FUNCTIONS.includes(foldName(name)))
      throw refuse(name, `The table function ${name} is not allowed. ${USE_A_NODE}`);
  }
  for (const call of expressionsIn(tree)) {
    if (call.class === 'FUNCTION' && INTERNALS.test(foldName(call.function_name))) {
      throw refuse(call.function_name, `The function ${call.function_name} is not allowed.`);
    }
  }
}
