// A column's type does not always settle its type in DuckDB: a plain numeric has no scale, and a few values, such as
// NaN in a decimal, have no place there. A survey looks at the values.
import type { ServerFacts } from './catalog';
import { decodingOf, MAX_DIGITS } from './decode';
import type { ReadColumn } from './dialect';
import type { Session } from './session';

/** The decimal places that a column needs, or what it holds that only text can. */
export type Finding = { column: string; scale?: number; misfit?: string };
export type Surveyed = Omit<ReadColumn, 'decoding'>;

export function isPlainNumeric({ type }: Surveyed): boolean {
  const leaf = type.kind === 'array' ? type.item : type;
  return leaf.kind === 'numeric' && !leaf.digits;
}

/** `from` gives the rows to look through. With `fixedScale`, a plain numeric must fit that. */
export async function survey(
  session: Session,
  columns: Surveyed[],
  { from, server, fixedScale }: { from: string; server: ServerFacts; fixedScale?: number },
): Promise<Finding[]> {
  const questions = columns.flatMap((column) => {
    const { name, sql, type } = column;
    const measures = isPlainNumeric(column) && fixedScale === undefined;
    // Digits are judged below, once the scale is known. Only the shape of an array is judged here.
    const judged = measures && type.kind === 'array' ? { ...type, item: { kind: 'other' as const } } : type;
    const misfit = measures && type.kind !== 'array' ? undefined : decodingOf(judged, server, fixedScale ?? 0).misfit;
    if (!misfit && !measures) return [];
    const greatest = (of: (value: string) => string) =>
      type.kind === 'array' ? `max((SELECT max(${of('item')}) FROM unnest(${sql}) AS items(item)))` : `max(${of(sql)})`;
    // NaN and infinity have no scale.
    const wholeDigits = (value: string) =>
      `CASE WHEN scale(${value}) >= 0 THEN length(ltrim(trunc(${value})::text, '-0')) WHEN ${value} IS NOT NULL THEN ${MAX_DIGITS + 1} END`;
    const digits = measures ? `${greatest((value) => `scale(${value})`)}, ${greatest(wholeDigits)}` : 'NULL, NULL';
    return [{ name, misfit, measures, sql: `json_build_array(bool_or(${misfit?.when(sql) ?? 'false'}), ${digits})` }];
  });
  if (questions.length === 0) return [];

  const [answers = []] = await session.rows(`SELECT ${questions.map(({ sql }) => sql).join(', ')} FROM ${from}`);
  return questions.flatMap(({ name: column, misfit, measures }, index): Finding[] => {
    const [misfits, scale, whole] = JSON.parse(answers[index] ?? '[]') as [
      boolean | null,
      number | null,
      number | null,
    ];
    if (misfits) return [{ column, misfit: misfit?.what }];
    if ((scale ?? 0) + (whole ?? 0) > MAX_DIGITS)
      return [{ column, misfit: `NaN, infinity or numbers that need more than ${MAX_DIGITS} digits` }];
    return measures ? [{ column, scale: scale ?? 0 }] : [];
  });
}
