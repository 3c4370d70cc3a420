import { countOf, formatCount } from '@/lib/format';
import { join } from '@/lib/nodes/join';
import { parseNodeSettings } from '@/lib/pipeline/check-pipeline';
import { edgesInto, type Output } from '@/lib/pipeline/graph';
import { quoteName, quoteNames } from '@/lib/sql-text';
import type { Column } from '@/lib/types/column';
import { familyOf } from '@/lib/types/family';
import type { JoinAdvice, ParsedInput } from '@/lib/workbench/operations';
import type { Duck } from '@/server/duckdb/duck';
import { findNamed } from '@/server/plan/sql/ast';
import type { Question } from './question';
import { withRows, type Rows } from './with-rows';

const KEY_FAMILIES = ['integer', 'text', 'date', 'other'];
const MOST_COLUMNS = 40;
const PROBE_ROWS = 2000;

/** Looks at both inputs of a join: which columns match, and whether the chosen ones make rows multiply. */
export async function adviseJoin(asked: ParsedInput<'adviseJoin'>, question: Question): Promise<JoinAdvice> {
  const [leftOutput, rightOutput] = ['left', 'right'].map(
    (port) => edgesInto(asked.document, asked.node).find((edge) => edge.port === port)?.from,
  );
  const node = asked.document.nodes[asked.node];
  if (!node || !leftOutput || !rightOutput) return { suggestions: [] };
  const { kind, on = [] } = join.settings.safeParse(parseNodeSettings(node, join).settings).data ?? {};
  const side = <Result>(output: Output, use: (rows: Rows) => Promise<Result>) =>
    withRows({ ...asked, ...output, allRows: false }, question, 'sample', use);

  return side(leftOutput, (left) =>
    side(rightOutput, async (right) => ({
      sample: [left.sample, right.sample].filter(Boolean).join(' ') || undefined,
      suggestions: await suggestKeys(question.duck, left, right),
      warning:
        on.length === 0 || kind === 'semi' || kind === 'anti'
          ? undefined
          : await multiplication(question.duck, left, right, on),
    })),
  );
}

/** Every likely column's values as rows of (column, value), so that one join tries all pairs. */
function stacked(select: string, columns: Column[]): string {
  const values = columns.map(({ name }) => `CAST(${quoteName(name)} AS VARCHAR)`);
  return `SELECT unnest(range(${columns.length})) AS position, unnest([${values.join(', ')}]) AS value FROM (${select})`;
}

async function suggestKeys(duck: Duck, left: Rows, right: Rows): Promise<JoinAdvice['suggestions']> {
  const [lefts = [], rights = []] = [left, right].map(({ columns }) =>
    columns.filter(({ type }) => KEY_FAMILIES.includes(familyOf(type))).slice(0, MOST_COLUMNS),
  );
  if (lefts.length === 0 || rights.length === 0) return [];
  const pairs = await duck.rows<{ l: number; r: number; matched: number; uniqueness: number }>(
    `WITH lefts AS MATERIALIZED (${stacked(`SELECT * FROM (${left.select}) LIMIT ${PROBE_ROWS}`, lefts)}),
       rights AS MATERIALIZED (SELECT position, value, count(*) AS times FROM (${stacked(right.select, rights)}) WHERE value IS NOT NULL GROUP BY ALL),
       spread AS (SELECT position, count(*) / sum(times) AS uniqueness FROM rights GROUP BY position)
     SELECT CAST(lefts.position AS INTEGER) AS l, CAST(rights.position AS INTEGER) AS r, any_value(uniqueness) AS uniqueness,
            count(*) / (SELECT count(*) FROM lefts WHERE position = 0) AS matched
     FROM lefts JOIN rights USING (value) JOIN spread ON spread.position = rights.position GROUP BY 1, 2`,
  );
  return pairs
    .flatMap(({ l, r, matched, uniqueness }) => {
      const [a, b] = [lefts[l], rights[r]];
      if (!a || !b || familyOf(a.type) !== familyOf(b.type)) return [];
      // Small whole numbers match by chance, so those need their names to agree too.
      const likeness = nameLikeness(a.name, b.name);
      const isLikely = likeness > 0 || (matched >= 0.5 && familyOf(a.type) !== 'integer');
      return isLikely
        ? [{ left: a.name, right: b.name, matched, score: matched * (0.2 + uniqueness) * (1 + likeness) }]
        : [];
    })
    .sort((a, b) => b.score - a.score || (a.left < b.left ? -1 : 1))
    .slice(0, 3)
    .map(({ score, ...suggestion }) => suggestion);
}

function nameLikeness(left: string, right: string): number {
  const [a = '', b = ''] = [left, right].map((name) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, ''));
  // Two tables' own ids seldom mean the same thing.
  if (a === b) return a === 'id' ? 0.25 : 1;
  return a.includes(b) || b.includes(a) ? 0.5 : 0;
}

async function multiplication(
  duck: Duck,
  left: Rows,
  right: Rows,
  on: { left: string; right: string }[],
): Promise<string | undefined> {
  if (!on.every((pair) => findNamed(left.columns, pair.left) && findNamed(right.columns, pair.right))) return undefined;
  const keys = on.map((_, index) => `key_${index}`);
  const counted = (rows: Rows, names: string[]) =>
    `(SELECT ${quoteNames(names)}, count(*) FROM (${rows.select}) GROUP BY ALL)`;
  const [found] = await duck.rows<{ before: number; after: number; example: string; most: number }>(
    `SELECT CAST(sum(l.times) AS DOUBLE) AS before, CAST(sum(l.times * r.times) AS DOUBLE) AS after,
            arg_max(concat_ws(', ', ${keys.join(', ')}), r.times) AS example, CAST(max(r.times) AS DOUBLE) AS most
     FROM ${counted(
       left,
       on.map((pair) => pair.left),
     )} AS l(${keys.join(', ')}, times)
     JOIN ${counted(
       right,
       on.map((pair) => pair.right),
     )} AS r(${keys.join(', ')}, times) USING (${keys.join(', ')})`,
  );
  if (!found || !(found.after > found.before)) return undefined;
  return (
    `Rows multiply: ${countOf(found.before, 'matching left row')} would become ${formatCount(found.after)}, because keys repeat on the right ` +
    `("${found.example}" is there ${formatCount(found.most)} times). If that is not meant, match on more columns or deduplicate the right side.`
  );
}
