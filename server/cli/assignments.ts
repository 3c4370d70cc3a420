import { MillraceError } from '@/lib/errors';

/** The values of a repeated `--option NAME=VALUE`. A value is never echoed, as it may hold a secret. */
export function parseAssignments(option: string, shape: string, given: string[] = []): Record<string, string> {
  const values = new Map<string, string>();
  for (const text of given) {
    const [, name, value] = /^([^=:]+)=(.*)$/s.exec(text) ?? [];
    if (name === undefined || value === undefined)
      throw new MillraceError(`${option} takes NAME=${shape}.`, { kind: 'invalid' });
    if (values.has(name)) throw new MillraceError(`${option} ${name} is given twice.`, { kind: 'invalid' });
    values.set(name, value);
  }
  return Object.fromEntries(values);
}
