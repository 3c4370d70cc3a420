// What a load must know about a table besides its columns: all that makes a statement do more or less than it says.
import { createHash } from 'node:crypto';
import type { Hook, RowEvent } from '@/server/connectors/transactional/hooks';
import type { Definition } from '@/server/connectors/transactional/target-changes';
import { foundIn, objectIdSql, records, tableQueries, type Found, type Table } from './catalog';
import type { ResultSet } from './session';
import { formatNameParts, literal, tableSql, type TableName } from './sql';

export type TableHook = Hook & { kind: 'after' | 'instead' | 'policy' };

export type Behaviour = {
  /** Those that are switched on. */
  hooks: TableHook[];
  /** Other tables whose rows follow a change to a column, by a foreign key. */
  updateCascades: { table: string; column: string }[];
  mayRead: boolean;
  /** A memory-optimized table takes no lock hints. */
  isInMemory: boolean;
  definition: Definition;
};

/** A run of release 0.1.0 has recorded no `behaviour`. */
export type TargetTable = Table & { behaviour?: Behaviour };
export type CurrentTable = Table & { behaviour: Behaviour };

const digestOf = (value: unknown) => createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 32);

function behaviourQueries(table: string): string[] {
  const id = objectIdSql(table);
  return [
    `SELECT HAS_PERMS_BY_NAME(${literal(table)}, 'OBJECT', 'SELECT') AS may_read, is_memory_optimized, modify_date
FROM sys.tables WHERE object_id = ${id}`,
    `SELECT t.name, t.is_instead_of_trigger, e.type_desc, OBJECT_DEFINITION(t.object_id) AS body FROM sys.triggers AS t
JOIN sys.trigger_events AS e ON e.object_id = t.object_id WHERE t.parent_id = ${id} AND t.is_disabled = 0`,
    `SELECT s.name, p.predicate_definition FROM sys.security_predicates AS p JOIN sys.security_policies AS s ON s.object_id = p.object_id
WHERE p.target_object_id = ${id} AND p.predicate_type = 0 AND s.is_enabled = 1`,
    `SELECT OBJECT_SCHEMA_NAME(f.parent_object_id) AS schema_name, OBJECT_NAME(f.parent_object_id) AS table_name,
  COL_NAME(f.referenced_object_id, c.referenced_column_id) AS column_name
FROM sys.foreign_keys AS f JOIN sys.foreign_key_columns AS c ON c.constraint_object_id = f.object_id
WHERE f.referenced_object_id = ${id} AND f.parent_object_id <> f.referenced_object_id AND f.update_referential_action <> 0 AND f.is_disabled = 0`,
    `SELECT minor_id, grantee_principal_id, permission_name, state FROM sys.database_permissions WHERE class = 1 AND major_id = ${id}
ORDER BY minor_id, grantee_principal_id, permission_name`,
    `SELECT minor_id, name, CAST(value AS nvarchar(4000)) AS content FROM sys.extended_properties WHERE class = 1 AND major_id = ${id}
ORDER BY minor_id, name`,
  ];
}

function behaviourIn(sets: ResultSet[], { columns }: Table): Behaviour {
  const [[own = {}] = [], triggers = [], policies = [], references = [], grants, properties] = sets.map(records);
  return {
    hooks: [
      ...triggers.map((row): TableHook => ({
        label: `the trigger "${row.name}"`,
        kind: row.is_instead_of_trigger === '1' ? 'instead' : 'after',
        events: [String(row.type_desc).toLowerCase() as RowEvent],
        digest: digestOf(row),
      })),
      ...policies.map((row): TableHook => ({
        label: `the security policy "${row.name}"`,
        kind: 'policy',
        events: ['update', 'delete'],
        digest: digestOf(row),
      })),
    ],
    updateCascades: references.map((row) => ({
      table: formatNameParts([row.schema_name ?? undefined, row.table_name ?? 'another table']),
      column: String(row.column_name),
    })),
    mayRead: own.may_read === '1',
    isInMemory: own.is_memory_optimized === '1',
    definition: {
      ...Object.fromEntries(columns.map((column) => [`the column "${column.name}"`, digestOf(column)])),
      // Any ALTER TABLE sets this date, and so does a new or changed index.
      'its definition or indexes': String(own.modify_date),
      'its triggers': digestOf(triggers.map(digestOf).sort()),
      'its grants': digestOf(grants),
      'its extended properties': digestOf(properties),
    },
  };
}

/** The queries that describe a target, and how to read their answers, which must be the last of a batch's. */
export function targetInspection(name: TableName) {
  const [general, own] = [tableQueries(name), behaviourQueries(tableSql(name))];
  return {
    queries: [...general, ...own],
    read(sets: ResultSet[]): Found & { table?: CurrentTable } {
      const { table, ...found } = foundIn(sets.slice(-general.length - own.length, -own.length));
      return table ? { ...found, table: { ...table, behaviour: behaviourIn(sets.slice(-own.length), table) } } : found;
    },
  };
}
