import { MillraceError } from '@/lib/errors';
import { MAX_LINE_BYTES } from '@/lib/file-limits';
import { formatCount } from '@/lib/format';
import { didYouMean } from '@/lib/near-match';
import type { Reader } from '@/server/connectors/file/cells/table';
import { countLines, type TextParser } from '@/server/connectors/file/text/parse-text';

export type JsonRecord = { line: number; text: string };

/** `lines`: one record on each. `values`: one after another. `list`: the items of an array, or of each at `recordsAt`. */
export type JsonLayout = 'lines' | 'values' | 'list';

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const KEY = new RegExp(String.raw`(${STRING})\s*:`, 'y');
const LINE = /[^\r\n]*(?:\r\n|\n|\r(?!$))/y;

/** Cuts a stream of JSON into the text of its records, without holding more than one. */
export function jsonSplitter({ file, settings }: Reader, layout: JsonLayout): TextParser<JsonRecord> {
  const path = settings.recordsAt?.split('.') ?? [];
  const passed: string[] = [];
  let text = '';
  let at = 0;
  let line = 1;
  let state: 'open' | 'key' | 'skip' | 'first' | 'record' | 'comma' | 'rest' | 'done' =
    layout === 'list' ? 'open' : 'record';
  /** How many brackets are open around the list. */
  let depth = 0;

  const refusal = (problem: string, field?: string) =>
    new MillraceError(`"${file.name}", line ${formatCount(line)}: ${problem}`, { field });
  const advance = (to: number) => {
    const passedText = text.slice(at, to);
    line += countLines(passedText);
    at = to;
    return passedText;
  };

  /** Where the value at `at` ends, by its brackets alone; undefined if it goes on past the text. */
  function valueEnd(): number | undefined {
    const bare = !'"[{'.includes(text.charAt(at));
    for (let end = at, open = 0, inString = false; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (bare) {
        if (end > at && (code <= 32 || code === 44 || code === 93 || code === 125)) return end;
        continue;
      }
      if (inString && code === 92) end++;
      else if (code === 34) inString = !inString;
      else if (!inString && (code === 91 || code === 123)) open++;
      else if (!inString && (code === 93 || code === 125)) open--;
      if (open === 0 && !inString) return end + 1;
    }
    return undefined;
  }

  /** Takes one step, or says that it needs more text. */
  function step(records: JsonRecord[], last: boolean): boolean {
    if (layout === 'lines') {
      LINE.lastIndex = at;
      const end = LINE.test(text) ? LINE.lastIndex : last && at < text.length ? text.length : undefined;
      const record = end === undefined ? '' : text.slice(at, end).trim();
      if (record) records.push({ line, text: record });
      if (end !== undefined) [at, line] = [end, line + 1];
      return end !== undefined;
    }
    let next = at;
    while (text.charCodeAt(next) <= 32) next++;
    if (next === text.length && text.endsWith('\r') && !last) return false;
    if (next > at) advance(next);
    const character = text.charAt(at);
    if (!character) return false;
    const move = (to: typeof state, end = at + 1) => {
      advance(end);
      state = to;
      return true;
    };
    switch (state) {
      case 'open':
        if (character === (depth < path.length ? '{' : '[')) return move(depth < path.length ? 'key' : 'first');
        throw refusal(`there is no list of records at "${settings.recordsAt}".`, 'recordsAt');
      case 'key': {
        if (character === ',') return move('key');
        KEY.lastIndex = at;
        const key = KEY.exec(text)?.[1]?.slice(1, -1);
        if (key === undefined && character === '"' && !last) return false;
        if (key === undefined)
          throw refusal(`there is no key "${path[depth]}".${didYouMean(path[depth] ?? '', passed)}`, 'recordsAt');
        const found = key === path[depth];
        if (found) depth++;
        else if (passed.length < 1000) passed.push(key);
        return move(found ? 'open' : 'skip', KEY.lastIndex);
      }
      case 'first':
      case 'comma':
        if (character === ']') return move(depth > 0 ? 'rest' : 'done');
        if (state === 'first') return move('record', at);
        if (character === ',') return move('record');
        throw refusal('a comma or ] is missing after a record. Correct the file.');
      case 'rest': {
        // Bracket by bracket, as what follows the list may be larger than a record may be.
        const end = '{[]},:'.includes(character) ? at + 1 : valueEnd();
        if (end === undefined) return false;
        depth += Number('{['.includes(character)) - Number(']}'.includes(character));
        return move(depth > 0 ? 'rest' : 'done', end);
      }
      case 'done':
        if (path.length > 0) return move('open', at);
        throw refusal('there is more after the end of the list. If each line is a record, set "format" to "jsonl".');
      default: {
        if (layout === 'list' && state === 'record' && (character === ']' || character === ','))
          throw refusal('there is a comma with no record after it. Remove that comma.');
        const end = valueEnd() ?? (last && layout === 'values' ? text.length : undefined);
        if (end === undefined) return false;
        if (state === 'skip') return move('key', end);
        records.push({ line, text: text.slice(at, end) });
        return move(layout === 'list' ? 'comma' : 'record', end);
      }
    }
  }

  return {
    line: () => line + countLines(text.slice(at)),
    push(more, last) {
      text = text.slice(at) + more;
      at = 0;
      const records: JsonRecord[] = [];
      while (step(records, last));
      if (text.length - at > MAX_LINE_BYTES)
        throw refusal(
          `a record is longer than ${MAX_LINE_BYTES / 2 ** 20} MiB, which is the limit. If it holds the list of records, set "recordsAt".`,
        );
      if (last && layout === 'list' && state !== 'done')
        throw refusal(`the file ends before the ${state === 'rest' ? 'object' : 'list'} does. Get the file again.`);
      return records;
    },
  };
}
