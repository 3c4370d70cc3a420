import type { NodeContext } from '@/server/connectors/connector';
import { gathered } from '@/server/connectors/file/runs-of';
import { judgeColumn, type Clues, type Verdict } from './judge-column';
import { TEXT } from './reading';
import { fieldSql } from './typed-select';
import { isUsualSql } from './usual-spelling';

/** A column whose type is being worked out. */
export interface Candidate {
  name: string;
  position: number;
  clues: Clues;
  evidence: Set<string>;
  verdict: Verdict;
  /** Some of its values do not fit its pinned type. */
  misfits?: boolean;
}

/** Each column's SQL is long, and DuckDB plans many short queries faster than one vast one. */
const COLUMNS_AT_ONCE = 64;
const MAX_ROUNDS = 12;

export function needsProof({ verdict }: Candidate): boolean {
  const [{ kind, pinned, usual }] = verdict.readings;
  return !usual && kind !== 'text' && (kind !== 'nested' || !!pinned);
}

/**
 * Makes the verdicts true of every row. DuckDB looks for values that a verdict cannot read, or that its readings
 * disagree on; those join the evidence, and the column is judged again, until there are none.
 */
export async function settle(context: NodeContext, rows: string, candidates: Candidate[]): Promise<void> {
  const { duck, signal } = context;
  let open = candidates.filter(needsProof);
  for (let round = 1; open.length > 0; round++) {
    for (const some of gathered(open, 16 * COLUMNS_AT_ONCE, () => 1)) await markUsual(context, rows, some);
    const changed: Candidate[] = [];
    for (const some of gathered(open.filter(needsProof), COLUMNS_AT_ONCE, () => 1)) {
      const [found = {}] = await duck.rows<Record<string, (string | null)[]>>(probeSql(rows, some), { signal });
      for (const candidate of some) {
        const telling = (found[`c${candidate.position}`] ?? []).filter((value) => value !== null);
        candidate.misfits = telling.length > 0;
        if (telling.length === 0) continue;
        for (const value of telling) candidate.evidence.add(value);
        const verdict = judgeColumn(candidate.evidence, candidate.clues);
        const learnt = round < MAX_ROUNDS && JSON.stringify(verdict) !== JSON.stringify(candidate.verdict);
        if (learnt) changed.push(Object.assign(candidate, { verdict, misfits: false }));
        // Text holds whatever nothing else will.
        else if (!candidate.clues.type) Object.assign(candidate, { verdict: { readings: [TEXT] }, misfits: false });
      }
    }
    open = changed.filter(needsProof);
  }
}

/** A far cheaper test than the next, which most columns pass. */
async function markUsual({ duck, signal }: NodeContext, rows: string, candidates: Candidate[]): Promise<void> {
  const tests = candidates.flatMap(({ position, verdict: { readings } }) => {
    const test = readings.length === 1 && isUsualSql(readings[0], `c${position}`);
    return test ? [`bool_and(${test}) IS NOT false AS c${position}`] : [];
  });
  if (tests.length === 0) return;
  const [usual = {}] = await duck.rows<Record<string, boolean>>(`SELECT ${tests.join(', ')} FROM (${rows})`, {
    signal,
  });
  for (const { position, verdict } of candidates)
    if (usual[`c${position}`]) verdict.readings[0] = { ...verdict.readings[0], usual: true };
}

function probeSql(rows: string, candidates: Candidate[]): string {
  const guesses: string[] = [];
  const tests: string[] = [];
  const results = candidates.map(({ position, verdict }) => {
    const text = `c${position}`;
    const readings = verdict.readings.map((reading, index) => {
      const sql = fieldSql({ position, reading }, `g${position}_${index}`);
      if (sql.guess) guesses.push(`, ${sql.guess} AS g${position}_${index}`);
      return sql;
    });
    const [first, ...others] = readings.map((sql) => sql.value('NULL'));
    const conditions = [
      ...readings.map(({ misfit }) => misfit),
      ...(verdict.example === undefined ? others.map((other) => `${first} <> ${other}`) : []),
    ];
    const picks = conditions.flatMap((condition) => {
      const name = `m${tests.length}`;
      tests.push(`CASE WHEN ${condition} THEN ${text} END AS ${name}`);
      // The longest, and the one with the most decimals, widen a number's type in one step.
      const decimals = `strlen(regexp_extract(${name}, '[.,]\\d*$'))`;
      return [`min(${name})`, `max(${name})`, `arg_max(${name}, strlen(${name}))`, `arg_max(${name}, ${decimals})`];
    });
    return `[${picks.join(', ')}] AS ${text}`;
  });
  return `SELECT ${results.join(', ')} FROM (SELECT ${tests.join(', ')} FROM (SELECT *${guesses.join('')} FROM (${rows})))`;
}
