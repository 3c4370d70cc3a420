import { invalid } from '@/lib/errors';

/** The values of a repeated `--option NAME=VALUE`. A value is never echoed, as it may hold a secret. */
export function parseAssignments(option: string, shape: string, given: string[] = []): Record<string, string> {
  const values = new Map<string, string>();
  for (const text of given) {
    const [, name, value] = /^([^=:]+)=(.*)$/s.exec(text) ?? [];
    if (name === undefined || value === undefined) throw invalid(`${option} takes NAME=${shape}.`);
    if (values.has(name)) throw invalid(`${option} ${name} is given twice.`);
    values.set(name, value);
  }
  return Object.fromEntries(values);
}
