// A batch as tokens, and the small steps that the parsers take over them.
import { raise } from '../sql-error';
import { collationNamed } from '../values/collations';
import { hasCollation, typeNamed, type Type } from '../values/types';

export type Token = {
  kind: 'word' | 'name' | 'variable' | 'number' | 'bytes' | 'string' | 'unicode' | 'symbol' | 'end';
  text: string;
  at: number;
  end: number;
};

const RESERVED = new Set(
  `ADD ALL ALTER AND ANY AS ASC BEGIN BETWEEN BULK BY CASCADE CASE CHECK CLUSTERED COALESCE COLLATE COLUMN COMMIT CONSTRAINT
  CONVERT CREATE CROSS CURRENT DATABASE DECLARE DEFAULT DELETE DESC DISTINCT DROP ELSE END ESCAPE EXCEPT EXEC EXECUTE EXISTS
  FETCH FILE FOR FOREIGN FROM FULL FUNCTION GRANT GROUP HAVING HOLDLOCK IDENTITY IDENTITY_INSERT IF IN INDEX INNER INSERT
  INTERSECT INTO IS JOIN KEY LEFT LIKE MERGE NOCHECK NONCLUSTERED NOT NULL NULLIF OF OFF ON OPEN OPTION OR ORDER OUTER OVER
  PERCENT PLAN PRIMARY PRINT PROCEDURE PUBLIC REFERENCES RETURN RIGHT ROLLBACK ROWCOUNT RULE SCHEMA SELECT SET TABLE THEN
  TO TOP TRAN TRANSACTION TRIGGER TRUNCATE UNION UNIQUE UPDATE USE USER VALUES VIEW WHEN WHERE WHILE WITH`.split(/\s+/),
);

const PATTERNS: [Token['kind'] | 'space', RegExp][] = [
  ['space', /\s+|--[^\n]*|\/\*[^]*?\*\//y],
  ['unicode', /N'(?:[^']+|'')*'/y],
  ['string', /'(?:[^']+|'')*'/y],
  ['name', /\[(?:[^\]]|\]\])+\]|"(?:[^"]|"")+"/y],
  ['bytes', /0x[\da-f]*/iy],
  ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?/iy],
  ['variable', /@@?\w+/y],
  ['word', /[\p{L}_#][\p{L}\d_#$@]*/uy],
  ['symbol', /<>|!=|<=|>=|[-+*/%=<>(),.:;]/y],
];

function unquote(text: string): string {
  const close = text.at(-1) ?? '';
  return text
    .slice(text.startsWith('N') ? 2 : 1, -1)
    .replaceAll(close + close, close)
    .replace(/\\\r?\n/g, '');
}

function tokenAt(sql: string, at: number): Token | { kind: 'space'; end: number } {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = at;
    const [found] = pattern.exec(sql) ?? [];
    if (!found) continue;
    const text = ['unicode', 'string', 'name'].includes(kind) ? unquote(found) : found;
    if ((kind === 'name' || kind === 'word') && text.length > 128)
      raise(103, `The identifier that starts with '${text.slice(0, 128)}' is too long.`);
    return { kind, text, at, end: at + found.length };
  }
  return raise(102, `Incorrect syntax near '${sql.charAt(at)}'.`);
}

export class Tokens {
  at = 0;
  private readonly all: Token[] = [];

  constructor(readonly sql: string) {
    for (let at = 0; at < sql.length;) {
      const token = tokenAt(sql, at);
      if (token.kind !== 'space') this.all.push(token);
      at = token.end;
    }
  }

  peek(ahead = 0): Token {
    return this.all[this.at + ahead] ?? { kind: 'end', text: '', at: this.sql.length, end: this.sql.length };
  }
  next(): Token {
    const token = this.peek();
    this.at++;
    return token;
  }
  fail(): never {
    raise(102, `Incorrect syntax near '${(this.peek().kind === 'end' ? this.peek(-1) : this.peek()).text}'.`);
  }
  /** The source from a token's place up to here. */
  since(start: number): string {
    return this.sql.slice(this.all[start]?.at, this.peek(-1).end);
  }

  /** `phrase` is keywords or symbols in upper case, with spaces between. */
  sees(phrase: string): boolean {
    return phrase.split(' ').every((word, ahead) => {
      const { kind, text } = this.peek(ahead);
      return (kind === 'word' || kind === 'symbol') && text.toUpperCase() === word;
    });
  }
  /** Takes the first of the phrases that comes next. */
  take<Phrase extends string>(...phrases: Phrase[]): Phrase | undefined {
    const found = phrases.find((phrase) => this.sees(phrase));
    this.at += found?.split(' ').length ?? 0;
    return found;
  }
  expect<Phrase extends string>(...phrases: Phrase[]): Phrase {
    return this.take(...phrases) ?? this.fail();
  }
  of(kind: Token['kind']): string {
    return this.peek().kind === kind ? this.next().text : this.fail();
  }

  get seesName(): boolean {
    const { kind, text } = this.peek();
    return kind === 'name' || (kind === 'word' && !RESERVED.has(text.toUpperCase()));
  }
  name(): string {
    return this.seesName ? this.next().text : this.fail();
  }
  /** A name in parts, of which a middle one may be empty. */
  path(): string[] {
    const parts = [this.name()];
    while (!this.sees('. *') && this.take('.')) parts.push(this.sees('.') ? '' : this.name());
    return parts;
  }
  list<Item>(item: () => Item): Item[] {
    const items = [item()];
    while (this.take(',')) items.push(item());
    return items;
  }
  bracketed<Inside>(inside: () => Inside): Inside {
    this.expect('(');
    const result = inside();
    this.expect(')');
    return result;
  }
  names(): string[] {
    return this.bracketed(() => this.list(() => this.name()));
  }

  /** `length` is for text and bytes that are given none: 1 in a table, and 30 in a cast. */
  type(length?: number): Type {
    const name = this.name();
    const sizes = this.sees('(')
      ? this.bracketed(() => this.list(() => (this.take('MAX') ? Infinity : Number(this.of('number')))))
      : [];
    return typeNamed(name, sizes[0] ?? (/char$|binary$/i.test(name) ? length : undefined), sizes[1]);
  }
  /** The type, with the collation that follows if one does. */
  collated(type: Type): Type {
    if (!this.take('COLLATE')) return type;
    if (!hasCollation(type)) raise(447, `Expression type ${type.name} is invalid for COLLATE clause.`);
    return { ...type, collation: collationNamed(this.of('word')) };
  }
}
