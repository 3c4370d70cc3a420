import type { SettingsOf } from '@/lib/nodes/declaration';
import type { union } from '@/lib/nodes/union';
import { MillraceError } from '@/lib/errors';
import { quoteName } from '@/lib/sql-text';
import { familyOf } from '@/lib/types/family';
import { findNamed } from '@/server/plan/sql/ast';
import type { Transform } from './transform';
import { losesDigits } from './widening';

export const compileUnion: Transform<SettingsOf<typeof union>> = async ({ missing }, context) => {
  const sql = context.inputs.map(({ alias }) => `SELECT * FROM ${quoteName(alias)}`).join(' UNION ALL BY NAME ');
  const warnings: string[] = [];
  for (const { name, type } of await context.describe(sql)) {
    for (const [index, input] of context.inputs.entries()) {
      const own = findNamed(input.columns, name)?.type;
      if (!own && missing === 'fail')
        throw new MillraceError(`Input ${index + 1} has no column "${name}".`, { field: 'missing' });
      if (!own) continue;
      const clash = `"${name}" is ${own} in input ${index + 1}, and would become ${type}`;
      if (losesDigits(own, type))
        throw new MillraceError(`${clash}, which loses digits. Give it one type in all inputs first.`);
      if (type === 'VARCHAR' && familyOf(own) !== 'text') warnings.push(`${clash}.`);
    }
  }
  return { sql, warnings };
};
