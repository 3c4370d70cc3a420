// Limits on the nesting of SQL and of type names. They are judged from the text, since parsing a text that is too deep
// is what overflows a stack. docs/pipeline-file.md lists the limits.
import { formFieldsOf, type FormField, type Shape } from '@/lib/edit/form-fields';
import type { Problem } from '@/lib/errors';
import { formatCount } from '@/lib/format';
import { isRecord } from '@/lib/json';
import type { NodeDeclaration, Settings } from '@/lib/nodes/declaration';

/** A little deeper than this, the planner's walk of the syntax tree overflows the stack. */
const MAX_SQL_DEPTH = 850;
const MAX_TYPE_DEPTH = 300;
/** Brackets that enclose nothing but other brackets add no depth, but DuckDB's parser runs out of room for them. */
const MAX_BRACKETS = 9990;
/** Subqueries in one another's SELECT lists. Each doubles the time that DuckDB takes to bind them, with no way to cancel. */
const MAX_SELECTED_SUBQUERIES = 30;

const DUCKDB_WIDGETS = ['expression', 'condition', 'measure', 'query'];

/** A comment, something quoted, a word or number, or a sign. An unclosed quote or comment runs to the end. */
const TOKEN =
  /--.*|\/\*[^]*?(?:\*\/|$)|[eE]'(?:[^'\\]+|\\[^]?)*'?|'[^']*'?|"[^"]*"?|(\$(?:[A-Za-z_]\w*)?\$)[^]*?(?:\1|$)|[\p{L}\p{N}_$]+|\|\||::|\S/gu;
const OPENING = new Set(['(', '[', '{', 'CASE']);
const CLOSING = new Set([')', ']', '}', 'END']);
/** These part one expression from the next, or join any number of them at one level. */
const SEPARATORS = new Set(
  ', ; AND OR WHEN THEN ELSE SELECT FROM WHERE ON JOIN BY HAVING QUALIFY UNION EXCEPT INTERSECT'.split(' '),
);
/** From the loosest to the tightest. A run of one precedence nests as deep as it is long: `a + b + c` is `(a + b) + c`. */
const OPERATORS = [['||'], ['+', '-'], ['*', '/', '%'], ['::', '[']];

/** What lies between a pair of brackets. */
interface Group {
  /** Of the deepest group in it. */
  innerDepth: number;
  longestRun: number;
  tokens: number;
  /** Round brackets that are not a call's. */
  isParentheses: boolean;
  /** The length of the current run of operators, by precedence. */
  runs: number[];
  /** The SELECT lists of outer queries that it lies in, and whether one of its own is being read. */
  selectLists: number;
  isInSelectList: boolean;
}

/** `depth` is no more than that of the syntax tree. The others are the most that are open at once. */
function measure(sql: string): Record<'depth' | 'brackets' | 'subqueries', number> {
  const newGroup = (isParentheses: boolean, selectLists: number): Group => ({
    innerDepth: 0,
    longestRun: 0,
    tokens: 0,
    isParentheses,
    runs: [],
    selectLists,
    isInSelectList: false,
  });
  const outer: Group[] = [];
  let [group, brackets, subqueries, followsOperand] = [newGroup(false, 0), 0, 0, false];
  function close(): void {
    const inner = group;
    group = outer.pop() ?? group;
    const isRedundant = inner.isParentheses && inner.tokens === 1;
    group.innerDepth = Math.max(group.innerDepth, inner.longestRun, inner.innerDepth + (isRedundant ? 0 : 1));
  }

  for (const [text] of sql.matchAll(TOKEN)) {
    if (text.startsWith('--') || text.startsWith('/*')) continue;
    const token = text.toUpperCase();
    const precedence = followsOperand ? OPERATORS.findIndex((signs) => signs.includes(token)) : -1;
    if (precedence >= 0) {
      const run = (group.runs[precedence] ?? 0) + 1;
      group.runs[precedence] = run;
      group.runs.length = precedence + 1;
      group.longestRun = Math.max(group.longestRun, run);
    }
    if (SEPARATORS.has(token)) group.runs = [];
    if (token === 'SELECT') subqueries = Math.max(subqueries, group.selectLists);
    if (['SELECT', 'FROM', 'WHERE', 'UNION', 'EXCEPT', 'INTERSECT'].includes(token))
      group.isInSelectList = token === 'SELECT';
    if (CLOSING.has(token) && outer.length > 0) close();
    else group.tokens++;
    if (OPENING.has(token)) {
      outer.push(group);
      group = newGroup(token === '(' && !followsOperand, group.selectLists + Number(group.isInSelectList));
      brackets = Math.max(brackets, outer.length);
    }
    followsOperand = CLOSING.has(token) || (/^[\p{L}\p{N}_$'"]/u.test(token) && !SEPARATORS.has(token));
  }
  while (outer.length > 0) close();
  return { depth: Math.max(group.innerDepth, group.longestRun), brackets, subqueries };
}

/** Why the SQL is too deep, or undefined when it is not. */
export function sqlDepthError(sql: string): string | undefined {
  const { depth, brackets, subqueries } = measure(sql);
  if (depth > MAX_SQL_DEPTH)
    return `The SQL is nested more than ${MAX_SQL_DEPTH} deep, which is the limit. Each bracket, CASE and operator in a row counts. Break it into steps.`;
  if (subqueries > MAX_SELECTED_SUBQUERIES)
    return `The SQL has subqueries nested more than ${MAX_SELECTED_SUBQUERIES} deep in SELECT lists, which is the limit. Move some into WITH.`;
  return brackets > MAX_BRACKETS
    ? `The SQL has brackets nested more than ${formatCount(MAX_BRACKETS)} deep, which is the limit.`
    : undefined;
}

function typeDepthError(type: string): string | undefined {
  const { depth, brackets } = measure(type);
  return Math.max(depth, brackets) > MAX_TYPE_DEPTH
    ? `The type is nested more than ${MAX_TYPE_DEPTH} deep, which is the limit.`
    : undefined;
}

function depthError({ name, widget }: FormField, text: string): string | undefined {
  if (name === 'type') return typeDepthError(text);
  return widget && DUCKDB_WIDGETS.includes(widget) ? sqlDepthError(text) : undefined;
}

/** For a node's valid settings. A database's own SQL is left to that database. */
export function depthProblems(declaration: NodeDeclaration, settings: Settings): Problem[] {
  function inValue(field: FormField, shape: Shape, value: unknown, path: string): Problem[] {
    if (shape.kind === 'list' && Array.isArray(value))
      return value.flatMap((item, index) => inValue(field, shape.item, item, `${path}.${index}`));
    if (shape.kind === 'group' && isRecord(value)) return inGroup(shape.fields, value, `${path}.`);
    const message = typeof value === 'string' && depthError(field, value);
    return message ? [{ message, severity: 'error', field: path }] : [];
  }
  const inGroup = (fields: FormField[], values: Settings, prefix: string): Problem[] =>
    fields.flatMap((field) => inValue(field, field.shape, values[field.name], prefix + field.name));
  return inGroup(formFieldsOf(declaration.settings), settings, '');
}
