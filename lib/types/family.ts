export type Family =
  'integer' | 'decimal' | 'float' | 'boolean' | 'text' | 'date' | 'timestamp' | 'time' | 'bytes' | 'nested' | 'other';

const FAMILIES: [RegExp, Family][] = [
  [/\]$|^(STRUCT|MAP|UNION)\(/, 'nested'],
  [/^(U?(TINYINT|SMALLINT|INTEGER|BIGINT|HUGEINT)|BIGNUM)$/, 'integer'],
  [/^DECIMAL/, 'decimal'],
  [/^(FLOAT|DOUBLE)$/, 'float'],
  [/^BOOLEAN$/, 'boolean'],
  [/^(VARCHAR$|ENUM\()/, 'text'],
  [/^DATE$/, 'date'],
  [/^TIMESTAMP/, 'timestamp'],
  [/^TIME/, 'time'],
  [/^BLOB$/, 'bytes'],
];

/** The broad kind of a DuckDB type. */
export function familyOf(type: string): Family {
  return FAMILIES.find(([pattern]) => pattern.test(type))?.[1] ?? 'other';
}

export function isNumeric(type: string): boolean {
  return ['integer', 'decimal', 'float'].includes(familyOf(type));
}

export function isTemporal(type: string): boolean {
  return ['date', 'timestamp', 'time'].includes(familyOf(type));
}
