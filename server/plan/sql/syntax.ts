import type { SqlSyntax } from '@/server/connectors/native-sql';

/** DuckDB's strings, quoted names and comments. */
export const DUCKDB_SYNTAX: SqlSyntax = {
  quoted: /(?<!\w)[eE]'(?:[^'\\]|\\.|'')*'|'(?:[^']|'')*'|"(?:[^"]|"")*"|\$([A-Za-z_]\w*|)\$.*?\$\1\$/,
  lineComment: /--/,
  nestedComments: true,
};
