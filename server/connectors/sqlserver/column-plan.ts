// Which incoming column goes into which of the table's, and what its values must be to get there unchanged.
import { MillraceError } from '@/lib/errors';
import type { SqlServerWriteSettings } from '@/lib/nodes/sqlserver-write';
import type { Column } from '@/lib/types/column';
import { parseType } from '@/lib/types/data-type';
import { matchColumns, type TargetColumn } from '@/server/connectors/match-columns';
import type { ValueCheck } from '@/server/connectors/sink';
import { NOT_NULL, valueChecks, type Conversion } from '@/server/connectors/value-checks';
import { typeOf, type TableColumn } from './catalog';
import { conversionTo } from './conversions';

export interface SentColumn {
  incoming: Column;
  target: TableColumn;
  conversion: Conversion;
  /** A NULL takes the column's default. */
  fillsNulls: boolean;
}

export function planColumns(
  columns: Column[],
  table: { name: string; columns: TableColumn[] },
  { keepIdentity, keepNulls, newColumns }: SqlServerWriteSettings,
): { sent: SentColumn[]; checks: ValueCheck[]; warnings: string[] } {
  function use({ generated, identity, nullable, default: fallback }: TableColumn): TargetColumn['use'] {
    if (generated || (identity && !keepIdentity)) return 'computed';
    return identity || nullable || fallback !== undefined ? 'optional' : 'required';
  }
  const usable = table.columns.map((column) => ({ ...column, use: use(column) }));
  const { pairs, warnings } = matchColumns(columns, { name: table.name, columns: usable }, newColumns);

  const sent = pairs.map(({ incoming, target }): SentColumn => {
    const where = `"${target.name}" in ${table.name}`;
    if (target.encrypted)
      throw new MillraceError(`${where} uses Always Encrypted, which the driver lacks. Leave the column out.`);
    const conversion = conversionTo(typeOf(target), parseType(incoming.type), target.collation?.codePage ?? 0);
    if (!conversion)
      throw new MillraceError(
        `${where} is ${target.type}, which cannot take ${incoming.type} values. Change their type first, or leave the column out.`,
      );
    if (!keepNulls && target.default === '')
      throw new MillraceError(
        `This user may not see the default of ${where}. Grant VIEW DEFINITION on the table, or keep NULLs.`,
        {
          field: 'keepNulls',
        },
      );
    return { incoming, target, conversion, fillsNulls: !keepNulls && target.default !== undefined };
  });
  const checks = sent.flatMap(({ incoming, target, conversion, fillsNulls }) =>
    valueChecks(incoming.name, [...(target.nullable || fillsNulls ? [] : [NOT_NULL]), ...conversion.rules], {
      table: table.name,
      type: target.type,
    }),
  );
  return { sent, checks, warnings };
}
