import { quoteName } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { parseType, type DataType } from '@/lib/types/data-type';
import { anyLeaf } from '@/server/connectors/any-leaf';
import type { ValueCheck } from '@/server/connectors/sink';
import type { RowGroup } from '@/server/connectors/splice/splice-parquet';
import type { QueryOptions } from '@/server/duckdb/duck';

/** One format, planned for a set of columns. */
export interface Writer {
  checks: ValueCheck[];
  warnings: string[];
  /** Runs `select` once, and gives the number of rows. */
  write(select: string, file: string, options: QueryOptions): Promise<number>;
  /** Writes the file from rows that are Parquet already, if it can, and then says how many they were. */
  splice?(groups: RowGroup[], file: string, signal: AbortSignal): Promise<number | undefined>;
}

/** What a format cannot hold of some scalar types, wherever in a column they are. */
export interface LeafRule {
  types: string[];
  fails(value: string): string;
  problem(column: string): string;
  advice: string;
}

export function isScalar(type: DataType, ...names: string[]): boolean {
  return type.kind === 'scalar' && names.includes(type.name);
}

/** `valueOf` gives SQL for what is written of a column. */
export function leafChecks(
  columns: Column[],
  rules: LeafRule[],
  valueOf = ({ name }: Column) => quoteName(name),
): ValueCheck[] {
  return columns.flatMap(({ name, type }) =>
    rules.flatMap(({ types, fails: test, problem, advice }) => {
      const fails = anyLeaf(valueOf({ name, type }), parseType(type), (value, leaf) =>
        isScalar(leaf, ...types) ? test(value) : undefined,
      );
      return fails ? [{ column: name, fails, problem: problem(name), advice }] : [];
    }),
  );
}
