const MARK = '"millrace:passed"';

/**
 * The same rows, but DuckDB's optimiser moves no filter across them, as each column now rests on a volatile value.
 * `mark` is that: true for every row. A sample of 100 percent would do the same, and put the query on one thread.
 */
export function fenced(select: string, mark = 'random() < 2'): string {
  return `SELECT CASE WHEN ${MARK} THEN COLUMNS(* EXCLUDE (${MARK})) END FROM (SELECT *, ${mark} AS ${MARK} FROM (${select})) WHERE ${MARK}`;
}
