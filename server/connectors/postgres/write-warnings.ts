import { postgresWrite, type PostgresWriteSettings } from '@/lib/nodes/postgres-write';
import { idleSettings } from '@/server/connectors/idle-settings';
import type { ColumnPlan } from './column-plan';
import { listTables, undecidedChildren } from './side-effects';
import { formatTableName } from './sql';
import type { Target } from './target';

export function warningsOf(
  settings: PostgresWriteSettings,
  target: Target,
  { sent, keys, added, creates }: ColumnPlan,
): string[] {
  const name = formatTableName(target.name);
  const { mode, overwriteBy } = settings;
  const direct = !settings.staging && !creates && added.length === 0;
  const warnings = [];
  if (mode === 'overwrite' && overwriteBy !== 'delete' && target.table)
    warnings.push(
      `A reader whose snapshot is older than the load may find ${name} empty. Removing rows by DELETE avoids that.`,
    );
  const children = target.table ? undecidedChildren(settings, target.table) : [];
  if (children.length > 0)
    warnings.push(
      `${name} routes its rows to ${listTables(children)}, so the ${mode} reaches those too. Turn on "includeChildTables" to say that it should.`,
    );
  for (const column of sent) {
    const { name: columnName, sequence, alwaysIdentity } = column.target;
    if (sequence && !sequence.movable)
      warnings.push(
        `The sequence of "${columnName}" is not moved past the loaded values: it counts down, or this user may not.`,
      );
    if (mode === 'upsert' && alwaysIdentity && !keys.includes(column))
      warnings.push(`"${columnName}" is GENERATED ALWAYS, so rows that ${name} already has keep their value in it.`);
  }
  if (target.publishesAll && !direct)
    warnings.push(
      'A publication FOR ALL TABLES sends on the load\'s own tables too, and a subscriber that lacks them stops. Publish a list of tables instead, or append with "staging" off.',
    );
  const anew = target.table !== null && creates && 'the table is made anew';
  const idle = idleSettings(postgresWrite.settings, settings, {
    staging: added.length > 0 && 'a load that adds columns is staged',
    stagingSchema: direct ? 'the rows are not staged' : anew,
    newColumns: anew,
    keepIdentity: anew,
  });
  return [...warnings, ...idle];
}
