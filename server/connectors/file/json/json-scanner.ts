import { MAX_JSON_DEPTH } from '@/lib/file-limits';
import { shapeAt, type Shape } from '@/server/connectors/file/cells/shape';
import { widen } from '@/server/connectors/file/values/number-range';

export class JsonSyntaxError extends Error {}

/** An object with more different keys than this is a map from ids or dates, not a record. */
const MAX_FIELDS = 500;

// eslint-disable-next-line no-control-regex
const STRING_STOP = /["\\\0-\x1F]/g;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;

/** Steps through JSON text. Unlike JSON.parse, it leaves numbers as they are spelled. */
export class JsonScanner {
  text = '';
  at = 0;

  /** The next character that is not white space; '' at the end. */
  peek(): string {
    for (let code; (code = this.text.charCodeAt(this.at)) === 32 || code === 10 || code === 13 || code === 9;)
      this.at++;
    return this.text.charAt(this.at);
  }

  fail(expected: string): never {
    const found = this.text.slice(this.at, this.at + 12).split(/[\r\n]/)[0];
    throw new JsonSyntaxError(`the JSON has ${found ? `\`${found}\`` : 'nothing'} where ${expected} should be.`);
  }

  take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  string(): string {
    if (!this.take('"')) this.fail('a name in double quotes');
    const start = this.at;
    for (let escaped = false; ; this.at = Math.min(this.at + 2, this.text.length), escaped = true) {
      STRING_STOP.lastIndex = this.at;
      this.at = STRING_STOP.test(this.text) ? STRING_STOP.lastIndex - 1 : this.text.length;
      if (this.text[this.at] === '\\') continue;
      if (this.text[this.at] !== '"') this.fail('a closing quote');
      const inner = this.text.slice(start, this.at++);
      return escaped ? unescape(inner) : inner;
    }
  }

  /** Calls `member` with each key of the object that starts here, to read that key's value. */
  members(member: (key: string) => void): void {
    this.at++;
    if (this.take('}')) return;
    const keys = new Set<string>();
    do {
      const key = this.string();
      if (keys.size === keys.add(key).size) throw new JsonSyntaxError(`the key "${key}" comes twice in one object.`);
      if (!this.take(':')) this.fail('a colon');
      member(key);
    } while (this.take(','));
    if (!this.take('}')) this.fail('a comma or }');
  }

  /** Reads a value, and notes its kind in `shape`. Gives a string's text, or else the value as it is spelled. */
  value(shape: Shape, depth: number): string | null {
    const first = this.peek();
    const start = this.at;
    if (first === '"') {
      shape.text = true;
      return this.string();
    }
    if (first === '{' || first === '[') {
      if (depth >= MAX_JSON_DEPTH)
        throw new JsonSyntaxError(`the JSON is nested more than ${MAX_JSON_DEPTH} deep, which is the limit.`);
      if (first === '{') this.object(shape, depth + 1);
      else this.array((shape.item ??= {}), depth + 1);
    } else if (this.word('null')) return null;
    else if (this.word('true') || this.word('false')) shape.boolean = true;
    else {
      NUMBER.lastIndex = start;
      if (NUMBER.test(this.text)) this.at = NUMBER.lastIndex;
      // Python writes these, though JSON has none.
      else if (!this.word('NaN') && !this.word('Infinity') && !this.word('-Infinity')) this.fail('a value');
      widen((shape.number ??= { whole: 0, scale: 0 }), this.text.slice(start, this.at));
    }
    return this.text.slice(start, this.at);
  }

  private word(word: string): boolean {
    if (!this.text.startsWith(word, this.at)) return false;
    this.at += word.length;
    return true;
  }

  private object(shape: Shape, depth: number): void {
    const fields = (shape.fields ??= new Map());
    this.members((key) => {
      if (fields.size >= MAX_FIELDS && !fields.has(key)) shape.open = true;
      this.value(shape.open ? {} : shapeAt(fields, key), depth);
    });
  }

  private array(item: Shape, depth: number): void {
    this.at++;
    if (this.take(']')) return;
    do this.value(item, depth);
    while (this.take(','));
    if (!this.take(']')) this.fail('a comma or ]');
  }
}

function unescape(inner: string): string {
  let text: string;
  try {
    text = JSON.parse(`"${inner}"`);
  } catch {
    throw new JsonSyntaxError('a string has a backslash that escapes nothing.');
  }
  if (/\p{Surrogate}/u.test(text))
    throw new JsonSyntaxError('a string has half of a surrogate pair, which is no character.');
  return text;
}
