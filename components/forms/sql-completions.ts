import type { Completion, CompletionSource } from '@codemirror/autocomplete';
import { sqlName } from '@/lib/edit/sql-name';
import type { Column } from '@/lib/types/column';
import type { OperationResults } from '@/lib/workbench/operations';

export interface Vocabulary {
  columns?: Column[];
  /** `name` is as it is written in SQL. */
  tables?: { name: string; columns?: Column[] }[];
  parameters?: string[];
  functions?: OperationResults['functions'];
}

function columnOptions(columns: Column[]): Completion[] {
  const distinct = new Map(columns.map((column) => [column.name, column]));
  return [...distinct.values()].map(({ name, type }) => ({
    label: sqlName(name),
    displayLabel: name,
    detail: type,
    type: 'property',
    boost: 50,
  }));
}

export function completeSql({
  columns = [],
  tables = [],
  parameters = [],
  functions = [],
}: Vocabulary): CompletionSource {
  const tableOptions = tables.map(({ name }) => ({ label: name, type: 'class', boost: 40 }));
  const options: Completion[] = [
    ...columnOptions([...columns, ...tables.flatMap((table) => table.columns ?? [])]),
    ...tableOptions,
    ...parameters.map((name) => ({ label: `$${name}`, detail: 'parameter', type: 'variable', boost: 30 })),
    ...[...new Map(functions.map((each) => [each.name, each])).values()].map(({ name, signature, description }) => ({
      label: name,
      apply: `${name}(`,
      detail: signature.replace(name, ''),
      info: description || undefined,
      type: 'function',
    })),
  ];
  return (context) => {
    const before = context.state.sliceDoc(0, context.pos);
    const unclosed = /['"].*$/s.exec(before.replace(/"[^"]*"|'[^']*'/g, ''))?.[0];
    if (unclosed?.startsWith("'")) return null;
    const word = unclosed ?? /[\p{L}\p{N}_$]*$/u.exec(before)?.[0] ?? '';
    const from = context.pos - word.length;
    if (before[from - 1] === '.') {
      const table = tables.find(({ name }) => before.endsWith(`${name}.`, from));
      if (table?.columns) return { from, options: columnOptions(table.columns) };
      return { from: from - (/[^\s,(]*$/.exec(before.slice(0, from))?.[0].length ?? 0), options: tableOptions };
    }
    return context.explicit || /^\D/.test(word) ? { from, options } : null;
  };
}
