import { shapeAt, type Shape } from '@/server/connectors/file/cells/shape';
import { namer, type Cell, type Reader, type Row } from '@/server/connectors/file/cells/table';
import { parseText } from '@/server/connectors/file/text/parse-text';
import { JsonScanner, JsonSyntaxError } from './json-scanner';
import { jsonSplitter, type JsonLayout, type JsonRecord } from './json-splitter';

function layoutOf({ format, settings }: Reader, head: string): JsonLayout {
  if (settings.recordsAt) return 'list';
  const [first = '', second] = head.trim().split(/\s*[\r\n]\s*/, 2);
  // One record to a line lets a broken one be set aside, and the rest be read.
  const whole = (line: string) =>
    /^\{.*\}$|^\[.*\]$/s.test(line) && (line.match(/[[{]/g)?.length ?? 0) <= (line.match(/[\]}]/g)?.length ?? 0);
  if (format === 'jsonl' && second !== undefined && !/^[[{]$/.test(first)) return 'lines';
  if (whole(first) && second?.startsWith(first.charAt(0))) return 'lines';
  return first.startsWith('[') ? 'list' : 'values';
}

/** Each key of a record is a column. A record that is not an object goes into a column named "value". */
export async function* readJson(reader: Reader): AsyncGenerator<Row[]> {
  const { settings, table, shapes } = reader;
  const scanner = new JsonScanner();
  const unique = namer(reader);
  const positions = new Map<string, number>();
  const nulls = new Set(settings.nullValues);
  /** The key whose value is being read. */
  let column: string | undefined;

  /** Reads the record, with each value's shape from `shapeOf`. */
  function scan(
    text: string,
    shapeOf: (key: string) => Shape,
    take?: (key: string, cell: Cell, isText: boolean) => void,
  ): void {
    Object.assign(scanner, { text, at: 0 });
    column = undefined;
    const read = (key: string) => {
      const isText = scanner.peek() === '"';
      if (nulls.size > 0 && isText) {
        const start = scanner.at;
        if (nulls.has(scanner.string())) return void shapeOf(key);
        scanner.at = start;
      }
      const cell = scanner.value(shapeOf(key), 1);
      take?.(key, cell, isText);
    };
    const member = (key: string) => {
      column = key;
      read(key);
      column = undefined;
    };
    if (scanner.peek() === '{') scanner.members(member);
    else member('value');
    if (scanner.peek()) scanner.fail('the end of the record');
  }

  function positionOf(key: string): number {
    let position = positions.get(key);
    if (position === undefined) {
      position = table.names.push(unique(key.replaceAll('\0', '') || `column_${table.names.length + 1}`)) - 1;
      positions.set(key, position);
    }
    return position;
  }

  function rowOf({ line, text }: JsonRecord): Row {
    const cells: Cell[] = [];
    const typed: boolean[] = [];
    try {
      // A broken record must leave no trace in the columns, so where the read goes on past one, each is tried first.
      if (reader.keepsFaults) scan(text, () => ({}));
      scan(
        text,
        (key) => shapeAt(shapes, (table.names[positionOf(key)] ?? '').toLowerCase()),
        (key, cell, isText) => {
          const position = positionOf(key);
          cells[position] = cell;
          if (!isText) typed[position] = true;
        },
      );
      return { line, cells, typed };
    } catch (error) {
      if (!(error instanceof JsonSyntaxError)) throw error;
      const before = text.slice(0, scanner.at).split(/\r\n?|\n/);
      const reason = `at character ${(before.at(-1)?.length ?? 0) + 1}, ${error.message}`;
      return { line: line + before.length - 1, cells: [], fault: { reason, column, text } };
    }
  }

  for await (const records of parseText(reader, {}, (head) => jsonSplitter(reader, layoutOf(reader, head))))
    yield records.map(rowOf);
}
