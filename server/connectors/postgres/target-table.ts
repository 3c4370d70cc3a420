// What a load must know about a table besides its columns: all that makes a statement do more or less than it says.
import type { Hook } from '@/server/connectors/transactional/hooks';
import type { Definition } from '@/server/connectors/transactional/target-changes';
import { KINDS_SQL, tableFactsSql, WITH_FAMILY, type Table } from './catalog';
import type { Session } from './session';
import { literal, type TableName } from './sql';

export type Behaviour = {
  /** On the table, its partitions and its children. Policies count only if they bind this user. */
  hooks: Hook[];
  hasRowSecurity: boolean;
  /** Tables that inherit from it, and are not partitions. */
  children: string[];
  /** It sends new rows on to children that have just its columns, which was how tables were partitioned before version 10. */
  routesToChildren: boolean;
  /** Other tables whose rows follow a change to these columns, by a foreign key. */
  updateCascades: { table: string; columns: string[] }[];
  mayRead: boolean;
  /** LOCK TABLE takes a privilege on the whole table, and a user may have INSERT on some columns only. */
  mayLock: boolean;
  definition: Definition;
};

/** A run of release 0.1.0 has recorded no `behaviour`. */
export type TargetTable = Table & {
  /** Other tables whose rows would be deleted or changed along with this one's. */
  cascades: string[];
  behaviour?: Behaviour;
};
export type CurrentTable = Required<TargetTable>;

const ACTS = `('A', CASE current_setting('session_replication_role') WHEN 'replica' THEN 'R' ELSE 'O' END::"char")`;
const CASCADING = `('c', 'n', 'd')`;
const FOREIGN_KEYS = `pg_constraint WHERE confrelid IN (TABLE family) AND conrelid NOT IN (TABLE family)`;
const REFERRER = 'coalesce(pg_partition_root(conrelid), conrelid)::regclass::text';

const eventsSql = (conditions: Record<string, string>) =>
  `array_remove(ARRAY[${Object.entries(conditions)
    .map(([event, condition]) => `CASE WHEN ${condition} THEN '${event}' END`)
    .join(', ')}], NULL)`;

// A partition's copy of its parent's trigger is left out, so that a new partition is no change.
const HOOKS_SQL = `
  SELECT format('the trigger "%s"', tgname) AS label,
    ${eventsSql({ insert: 'tgtype & 4 > 0', delete: 'tgtype & 8 > 0', update: 'tgtype & 16 > 0', truncate: 'tgtype & 32 > 0' })} AS events,
    md5(concat(tgtype, tgattr, encode(tgargs, 'hex'), tgqual, prosrc)) AS digest
  FROM pg_trigger t JOIN pg_proc p ON p.oid = tgfoid
  WHERE tgrelid IN (TABLE family) AND NOT (tgisinternal AND tgconstraint <> 0) AND tgenabled IN ${ACTS}
    AND (tgrelid = c.oid OR NOT EXISTS (SELECT FROM pg_depend WHERE classid = t.tableoid AND objid = t.oid AND deptype = 'P'))
  UNION ALL
  SELECT format('the rule "%s"', rulename),
    ${eventsSql({ update: "ev_type = '2'", insert: "ev_type = '3'", delete: "ev_type = '4'" })},
    md5(concat(is_instead, ev_qual, ev_action))
  FROM pg_rewrite WHERE ev_class = c.oid AND ev_enabled IN ${ACTS}
  UNION ALL
  SELECT 'row-level security', '{insert,update,delete}', '' WHERE row_security_active(c.oid)
  UNION ALL
  SELECT format('the policy "%s"', polname),
    ${eventsSql({ insert: "polcmd IN ('*', 'a')", update: "polcmd IN ('*', 'w', 'r')", delete: "polcmd IN ('*', 'd')" })},
    md5(concat(polpermissive, polroles, polqual, polwithcheck))
  FROM pg_policy WHERE polrelid = c.oid AND row_security_active(c.oid)`;

const ROUTES_SQL = `(
    EXISTS (SELECT FROM pg_trigger JOIN pg_proc p ON p.oid = tgfoid
      WHERE tgrelid = c.oid AND tgtype & 5 = 5 AND tgenabled IN ${ACTS} AND prosrc ~* 'insert[[:space:]]+into')
    OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '3' AND is_instead))
  AND NOT EXISTS (SELECT FROM pg_attribute
    WHERE attrelid IN (TABLE family) AND attrelid <> c.oid AND attnum > 0 AND NOT attisdropped AND attinhcount = 0)`;

// From the catalog's own fields: the functions that print definitions would wait for the table's locks.
const DEFINITION_SQL = `
  SELECT format('the column "%s"', attname) AS part,
    concat_ws(' ', atttypid, atttypmod, attcollation, attnotnull, attidentity, attgenerated, attacl, adbin) AS text
  FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
  UNION ALL SELECT format('the index %s', indexrelid::regclass), concat(indkey, indisunique, indexprs, indpred)
    FROM pg_index WHERE indrelid = c.oid
  UNION ALL SELECT format('the constraint "%s"', conname), concat(contype, conkey, confrelid, conbin)
    FROM pg_constraint WHERE conrelid = c.oid AND contype <> 'n'
  UNION ALL SELECT format('the trigger "%s"', tgname), concat(tgtype, tgfoid) FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal
  UNION ALL SELECT format('the rule "%s"', rulename), ev_action::text FROM pg_rewrite WHERE ev_class = c.oid
  UNION ALL SELECT format('the policy "%s"', polname), concat(polroles, polqual, polwithcheck) FROM pg_policy WHERE polrelid = c.oid
  UNION ALL SELECT format('the table %s', oid::regclass), '' FROM family WHERE oid <> c.oid
  UNION ALL SELECT 'its comments', string_agg(concat(objsubid, description), ' ' ORDER BY objsubid)
    FROM pg_description WHERE objoid = c.oid AND classoid = c.tableoid
  UNION ALL SELECT 'its owner or grants', concat(c.relowner, c.relacl)
  UNION ALL SELECT 'its options', concat(c.relkind, c.relpersistence, c.reloptions, c.reltablespace, c.relrowsecurity, c.relreplident, c.relispartition)`;

/** More fields for `tableFactsSql`. */
export const TARGET_FIELDS_SQL = `
  'cascades', (${WITH_FAMILY} SELECT coalesce(json_agg(DISTINCT ${REFERRER}), '[]') FROM ${FOREIGN_KEYS} AND confdeltype IN ${CASCADING}),
  'behaviour', (${WITH_FAMILY} SELECT json_build_object(
    'hooks', (SELECT coalesce(json_agg(hook ORDER BY label), '[]') FROM (${HOOKS_SQL}) AS hook),
    'hasRowSecurity', row_security_active(c.oid),
    'children', ARRAY(SELECT oid::regclass::text FROM family WHERE oid <> c.oid AND c.relkind = 'r' ORDER BY 1),
    'routesToChildren', ${ROUTES_SQL},
    'updateCascades', (
      SELECT coalesce(json_agg(DISTINCT jsonb_build_object('table', ${REFERRER},
        'columns', ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = confrelid AND attnum = ANY (confkey) ORDER BY 1))), '[]')
      FROM ${FOREIGN_KEYS} AND confupdtype IN ${CASCADING}),
    'mayRead', has_table_privilege(c.oid, 'SELECT'),
    'mayLock', has_table_privilege(c.oid, 'INSERT, UPDATE, DELETE, TRUNCATE'),
    'definition', (SELECT json_object_agg(part, md5(coalesce(text, ''))) FROM (${DEFINITION_SQL}) AS parts)))`;

/** The table that has exactly this name now. */
export function currentTable(session: Session, { schema, name }: TableName): Promise<CurrentTable | null> {
  return session.json(`SELECT ${tableFactsSql(TARGET_FIELDS_SQL)} FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE nspname = ${literal(schema)} AND relname = ${literal(name)} AND relkind IN ${KINDS_SQL}`);
}
