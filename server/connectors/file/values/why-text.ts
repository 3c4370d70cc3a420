import { momentOf } from './dates';
import { looksTyped } from './judge-column';
import { unpadded } from './reading';
import type { Candidate } from './settle';

/** A warning for a column that a few stray values keep from being numbers or dates. Codes such as 00501 need none. */
export function whyText({ name, evidence, clues, verdict }: Candidate): string[] {
  if (verdict.readings[0].kind !== 'text' || clues.type || clues.spelling === 'strings') return [];
  const values = [...evidence].map(unpadded).filter(Boolean);
  const strays = values.filter((value) => !looksTyped(value));
  if (
    values.length === 0 ||
    strays.length > values.length / 2 ||
    values.some((value) => /^(0\d+|\+\d[\d ]*)$/.test(value))
  )
    return [];
  const [stray] = strays;
  const grouped = clues.spelling === 'plain' && !clues.numberFormat && values.find((value) => /\d[, ']\d/.test(value));
  if (stray === undefined && grouped && !momentOf(grouped))
    return [`"${name}" has numbers, and text such as "${grouped.slice(0, 40)}". Set "numberFormat" to read both.`];
  return [
    stray === undefined
      ? `"${name}" is text, because no one type and format reads all its numbers or dates. To find the odd ones, pin its type.`
      : `"${name}" is text because of values such as "${stray.slice(0, 40)}". For numbers or dates, list those in "nullValues", or pin its type.`,
  ];
}
