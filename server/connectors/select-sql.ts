/** The clauses of a SELECT, each part in the database's own SQL. */
export interface Select {
  list: string[];
  from: string;
  where: string[];
  groupBy: string[];
  orderBy: string[];
  limit?: number;
}

/** For a database that has LIMIT. It is laid out to be read, as the editor shows it. */
export function selectSql({ list, from, where, groupBy, orderBy, limit }: Select): string {
  const clause = (words: string, parts: string[], by = ', ') =>
    parts.length > 0 ? [`${words} ${parts.join(by)}`] : [];
  return [
    ...clause('SELECT', list, ',\n  '),
    `FROM ${from}`,
    ...clause('WHERE', where, '\n  AND '),
    ...clause('GROUP BY', groupBy),
    ...clause('ORDER BY', orderBy),
    ...(limit === undefined ? [] : [`LIMIT ${limit}`]),
  ].join('\n');
}
