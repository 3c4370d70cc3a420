/** SQL for a value as text. Past `characters` it is cut, and ends in an ellipsis so that it does not pass for whole. */
export function shortened(value: string, characters: number): string {
  const text = `CAST(${value} AS VARCHAR)`;
  return `CASE WHEN length(${text}) > ${characters} THEN left(${text}, ${characters}) || '…' ELSE ${text} END`;
}
