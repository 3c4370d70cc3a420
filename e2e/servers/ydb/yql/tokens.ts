import { refuse } from '../protocol';
import { decimalType, primitiveNamed, type Member, type Type } from '../types';

export type Token = {
  kind: 'word' | 'name' | 'string' | 'number' | 'parameter' | 'symbol' | 'end';
  text: string;
  at: number;
};

const TOKEN =
  /\s+|--[^\n]*|\/\*.*?\*\/|(?<word>[A-Za-z_]\w*)|(?<name>`(?:[^`\\]|\\.)*`)|(?<string>(?:'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*")u?)|(?<number>\d+(?:\.\d+)?(?:u?l?))|(?<parameter>\$\w+)|(?<symbol><>|!=|<=|>=|==|[(),;*=<>?:-])/sy;
const RESERVED = /^(FROM|WHERE|GROUP|ORDER|LIMIT|WITH|SELECT|AND|OR|NOT|AS|JOIN|UNION|HAVING)$/i;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', '\\': '\\', '"': '"', "'": "'", '`': '`' };

/** The bytes of a string or a quoted name. */
export function unquote(text: string): Buffer {
  const bytes = Buffer.from(text.replace(/u$/, '').slice(1, -1)).toString('latin1');
  const plain = bytes.replace(/\\(?:x([\da-fA-F]{2})|(.))/gs, (_, hex: string | undefined, letter: string) =>
    hex
      ? String.fromCharCode(parseInt(hex, 16))
      : (ESCAPES[letter] ?? refuse('GENERIC_ERROR', `Unknown escape \\${letter}`)),
  );
  return Buffer.from(plain, 'latin1');
}

export class Tokens {
  private readonly tokens: Token[] = [];
  private index = 0;

  constructor(readonly source: string) {
    for (let at = 0; at < source.length; at = TOKEN.lastIndex) {
      TOKEN.lastIndex = at;
      const match =
        TOKEN.exec(source) ?? refuse('GENERIC_ERROR', `Token recognition error at: '${source.slice(at, at + 20)}'`);
      const [kind] = Object.entries(match.groups ?? {}).find(([, text]) => text) ?? [];
      if (kind) this.tokens.push({ kind: kind as Token['kind'], text: match[0], at });
    }
  }

  peek(ahead = 0): Token {
    return this.tokens[this.index + ahead] ?? { kind: 'end', text: '<EOF>', at: this.source.length };
  }

  next(): Token {
    return this.tokens[this.index++] ?? this.fail();
  }

  fail(): never {
    return refuse('GENERIC_ERROR', `Unexpected token '${this.peek().text}'. The double knows only part of YQL`);
  }

  /** Whether these words or symbols, with spaces between them, come next. */
  sees(phrase: string): boolean {
    return phrase.split(' ').every((word, ahead) => this.peek(ahead).text.toUpperCase() === word);
  }

  take(phrase: string): boolean {
    if (!this.sees(phrase)) return false;
    this.index += phrase.split(' ').length;
    return true;
  }

  expect(phrase: string): void {
    if (!this.take(phrase)) this.fail();
  }

  of(kind: Token['kind']): string {
    return this.peek().kind === kind ? this.next().text : this.fail();
  }

  name(): string {
    if (RESERVED.test(this.peek().text)) this.fail();
    return this.peek().kind === 'name' ? unquote(this.next().text).toString() : this.of('word');
  }

  list<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.take(',')) items.push(item());
    return items;
  }

  enclosed<Item>(item: () => Item, [open, close] = ['(', ')']): Item[] {
    this.expect(open);
    const items = this.list(item);
    this.expect(close);
    return items;
  }

  names(): string[] {
    return this.enclosed(() => this.name());
  }

  type(): Type {
    const type = this.bareType();
    return this.take('?') ? { ...type, optional: true } : type;
  }

  private member(): Member {
    const name = this.peek().kind === 'string' ? unquote(this.next().text).toString() : this.name();
    this.expect(':');
    return { name, type: this.type() };
  }

  private bareType(): Type {
    const unnamed = () => this.enclosed(() => ({ name: '', type: this.type() }), ['<', '>']);
    if (this.take('OPTIONAL')) return { ...(unnamed()[0] as Member).type, optional: true };
    if (this.take('LIST')) return { name: 'List', members: unnamed() };
    if (this.take('STRUCT')) return { name: 'Struct', members: this.enclosed(() => this.member(), ['<', '>']) };
    if (this.take('DECIMAL')) {
      const [precision = NaN, scale = NaN] = this.enclosed(() => Number(this.of('number')));
      return decimalType(precision, scale);
    }
    const name = primitiveNamed(this.peek().text) ?? this.fail();
    this.next();
    return { name };
  }
}
