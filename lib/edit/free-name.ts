/** `wanted`, or else the first of `wanted_2`, `wanted_3` and so on that is not taken, in any case. */
export function freeName(wanted: string, taken: Iterable<string>): string {
  const used = new Set([...taken].map((name) => name.toLowerCase()));
  const stem = wanted.replace(/_\d{1,2}$/, '');
  let name = wanted;
  for (let number = 2; used.has(name.toLowerCase()); number++) name = `${stem}_${number}`;
  return name;
}
