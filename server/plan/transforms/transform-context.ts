import { MillraceError, messageOf, placed } from '@/lib/errors';
import type { ParameterValues } from '@/lib/pipeline/parameters';
import { quoteText } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { noColumn } from '@/server/connectors/match-columns';
import { trimStatement } from '@/server/connectors/native-sql';
import type { Duck } from '@/server/duckdb/duck';
import { findNamed, foldName, type Expression } from '@/server/plan/sql/ast';
import { bindParameters } from '@/server/plan/sql/bind-parameters';
import { columnsUsed } from '@/server/plan/sql/columns-used';
import { confine } from '@/server/plan/sql/confine';
import { describeOver } from '@/server/plan/sql/describe-over';
import type { Input } from '@/server/plan/sql/lineage';
import { parseExpression, parseQuery } from '@/server/plan/sql/parse';
import { spanOf } from '@/server/plan/sql/span-of';
import { DUCKDB_SYNTAX } from '@/server/plan/sql/syntax';
import { convert } from './convert';

export type TransformContext = ReturnType<typeof transformContext>;

export type Value = string | number | boolean;

/** Turns what an analyst wrote into checked SQL. Each error is placed on `field`, the path of the setting. */
export function transformContext(duck: Duck, inputs: Input[], parameters: ParameterValues) {
  const columnsAt = (alias: string) => inputs.find((input) => input.alias === alias)?.columns ?? [];
  const describe = (sql: string, tables = inputs) => describeOver(duck, tables, sql);

  async function inField<T>(field: string, text: string, columns: Column[], work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw placed(reword(error, text, columns), { field, span: { from: 0, to: text.length } });
    }
  }

  /** `use` makes the SELECT in which the expression is tried; its last column must be the expression's. */
  function expression(text: string, field: string, columns = columnsAt('input'), use?: (sql: string) => string) {
    return inField(field, text, columns, async (): Promise<{ sql: string; type: string; tree: Expression }> => {
      const bound = await bindParameters(text, parameters, (sql) => parseExpression(duck, sql));
      const tree = await parseExpression(duck, bound);
      confine(tree, text, ['input']);
      const sql = `(${bound}${bound.includes('--') ? '\n' : ''})`;
      // Tried on fewer columns, it is the same question after an edit to the others, and the answer is remembered.
      const tried = [{ alias: 'input', columns: use ? columns : columnsUsed(tree, columns) }];
      const described = await describe(use?.(sql) ?? `SELECT *, ${sql} FROM input`, tried);
      return { sql, tree, type: described.at(-1)?.type ?? '' };
    });
  }

  return {
    inputs,
    /** The columns of the port called `input`. */
    columns: columnsAt('input'),
    columnsAt,
    describe,
    expression,

    column(name: string, field: string, alias = 'input'): Column {
      const column = findNamed(columnsAt(alias), name);
      if (!column) throw new MillraceError(noColumn(name, columnsAt(alias)), { field });
      return column;
    },

    async condition(text: string, field: string): Promise<string> {
      const { sql, type } = await expression(text, field);
      if (type === 'BOOLEAN') return sql;
      throw new MillraceError(`A condition must be true or false, and this is ${type}. Compare it with something.`, {
        field,
        span: { from: 0, to: text.length },
      });
    },

    query(text: string, field: string): Promise<string> {
      return inField(
        field,
        text,
        inputs.flatMap((input) => input.columns),
        async () => {
          const bound = await bindParameters(text, parameters, (sql) => parseQuery(duck, sql));
          confine(
            await parseQuery(duck, bound),
            text,
            inputs.map((input) => input.alias),
          );
          const sql = trimStatement(bound, DUCKDB_SYNTAX);
          await describe(sql);
          return sql;
        },
      );
    },

    /** The type as DESCRIBE spells it. */
    async type(text: string, field: string): Promise<string> {
      const unknown = new MillraceError(
        `"${text}" is not a type. Try VARCHAR, BIGINT, DECIMAL(18,2), DATE or TIMESTAMP.`,
        { field, kind: 'invalid' },
      );
      const tried = await expression(`NULL::${text}`, field, [{ name: 'x', type: 'INTEGER' }]).catch(() => undefined);
      if (tried?.tree.class !== 'CAST') throw unknown;
      return tried.type;
    },

    /** Typed-in values as constants of a type. One that the type cannot hold exactly is refused. */
    async constants(values: (Value | null)[], type: string, fieldOf: (index: number) => string): Promise<string[]> {
      const texts = values.map((value) => (value === null ? 'NULL' : quoteText(String(value))));
      const { value, fails } = convert('text', 'VARCHAR', type);
      const converted = await duck.rows<{ value: string | null; fails: boolean | null }>(
        `SELECT CAST(${value} AS VARCHAR) AS value, ${fails} AS fails FROM (SELECT unnest(CAST([${texts.join(', ')}] AS VARCHAR[])) AS text)`,
      );
      const bad = converted.findIndex((row) => row.fails);
      if (bad >= 0)
        throw new MillraceError(`"${values[bad]}" is not a value that ${type} holds exactly.`, { field: fieldOf(bad) });
      return converted.map((row) => `CAST(${row.value === null ? 'NULL' : quoteText(row.value)} AS ${type})`);
    },

    /** Refuses two columns of one name, which DuckDB would rename without a word. */
    distinct(names: string[], field: string): void {
      const twice = names.find((name, index) => names.findIndex((other) => foldName(other) === foldName(name)) < index);
      if (twice)
        throw new MillraceError(`There would be two columns called "${twice}". Give one another name.`, { field });
    },

    /** Works out an expression of constants, to find out whether it raises an error. */
    async evaluate(sql: string, field: string): Promise<void> {
      await duck.rows(`SELECT ${sql}`).catch((error: unknown) => {
        throw placed(error, { field });
      });
    },
  };
}

function reword(error: unknown, text: string, columns: Column[]): unknown {
  const message = messageOf(error);
  const column =
    /^(?:Referenced column "?(.*?)"? (?:was )?not found|.* does not have a column named "(.*)"|Column "(.*)" referenced that exists in the SELECT)/.exec(
      message,
    );
  const name = column?.slice(1).find(Boolean);
  if (name) return new MillraceError(noColumn(name, columns), { span: spanOf(text, name) });
  const call = /^There is no function "(.*?)"/.exec(message)?.[1];
  return call ? placed(error, { span: spanOf(text, call) }) : error;
}
