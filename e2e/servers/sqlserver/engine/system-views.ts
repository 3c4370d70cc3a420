// Some columns of some catalog views, under their real names and types.
import type { Relation } from '../tsql/scope';
import { hasCollation, hasScale, isDecimal, isLegacy, typeNamed, TYPES } from '../values/types';
import { maxBytesOf, widthOf } from '../wire/type-info';
import type { Session } from './session';
import type { Constraint, Index, Table, TableColumn } from './table';

type Cell = string | number | boolean | undefined;

/** Each column is `name type`, with the way to get its value from an item. */
function view<Item>(
  items: (session: Session) => Item[],
  columns: Record<string, (item: Item, session: Session) => Cell>,
) {
  return (session: Session): Relation => ({
    columns: Object.keys(columns).map((declared) => {
      const [name = '', type = '', size] = declared.split(' ');
      return { name, type: typeNamed(type, size ? Number(size) : undefined) };
    }),
    rows: items(session).map((item) =>
      Object.values(columns).map((get) => {
        const cell = get(item, session);
        return cell === undefined ? null : typeof cell === 'string' ? cell : BigInt(cell);
      }),
    ),
  });
}

const objects = ({ database }: Session) => database.all();
const tables = (session: Session) => objects(session).filter((table) => !table.view);
/** The parts of every table, each with its table and its place from 1. */
const parts =
  <Part>(pick: (table: Table) => Part[]) =>
  (session: Session) =>
    objects(session).flatMap((table) => pick(table).map((part, index) => ({ ...part, table, place: index + 1 })));

const OBJECT = {
  'name sysname': ({ name }: Table) => name,
  'object_id int': ({ id }: Table) => id,
  'schema_id int': ({ schema }: Table, { database }: Session) => database.schemaId(schema),
  'type char 2': ({ view }: Table) => (view ? 'V ' : 'U '),
  'modify_date int': ({ revision }: Table) => revision,
  'is_ms_shipped bit': () => false,
};
type Owned = Constraint & { table: Table };
const CONSTRAINT = {
  'name sysname': ({ name }: Owned) => name,
  'parent_object_id int': ({ table }: Owned) => table.id,
  'is_disabled bit': ({ isEnabled }: Owned) => !isEnabled,
  'is_not_trusted bit': ({ isTrusted }: Owned) => !isTrusted,
};
const never = (...columns: string[]) => Object.fromEntries(columns.map((column) => [column, () => 0]));

const columns = parts(({ columns }) => columns.map((column): Omit<TableColumn, 'table'> => column));
const typeId = ({ type }: Pick<TableColumn, 'type'>) => TYPES[type.name]?.[0];
const indexId = ({ storage, place }: Index & { place: number }) => (storage === 'NONCLUSTERED' ? place + 1 : 1);
const indexes = parts((table) => table.indexes);

const foreignKeys = parts(({ constraints }) => constraints.filter(({ reference }) => reference));
const triggers = parts((table) => table.triggers);
const policies = parts((table) => table.policies);
const sessions = ({ server }: Session) => [...server.sessions];

const VIEWS: Record<string, (session: Session) => Relation> = {
  'sys.objects': view(objects, OBJECT),
  'sys.tables': view(tables, {
    ...OBJECT,
    ...never(
      'temporal_type tinyint',
      'is_replicated bit',
      'is_merge_published bit',
      'is_tracked_by_cdc bit',
      'is_memory_optimized bit',
    ),
  }),
  'sys.columns': view(columns, {
    'object_id int': ({ table }) => table.id,
    'name sysname': ({ name }) => name,
    'column_id int': ({ place }) => place,
    'system_type_id tinyint': typeId,
    'user_type_id int': typeId,
    'max_length smallint': ({ type }) =>
      widthOf(type.name) ||
      (isLegacy(type) ? 16 : isDecimal(type) || hasScale(type) ? 9 : type.size === Infinity ? -1 : maxBytesOf(type)),
    'precision tinyint': ({ type }) => (TYPES[type.name]?.[1] === 'exact' ? type.size : 0),
    'scale tinyint': ({ type }) => type.scale,
    'collation_name sysname': ({ type }) => (hasCollation(type) ? type.collation.name : undefined),
    'is_nullable bit': ({ nullable = true }) => nullable,
    'is_ansi_padded bit': ({ type, trims }) => /char$|binary$/.test(type.name) && !trims,
    'is_identity bit': ({ identity = false }) => identity,
    'is_computed bit': ({ computed }) => computed !== undefined,
    'default_object_id int': (column) => column.default?.id ?? 0,
    'encryption_type int': () => undefined,
    ...never('generated_always_type tinyint', 'is_column_set bit'),
  }),
  'sys.indexes': view(indexes, {
    'object_id int': ({ table }) => table.id,
    'name sysname': ({ name }) => name,
    'index_id int': indexId,
    'type tinyint': ({ storage }) => ({ CLUSTERED: 1, NONCLUSTERED: 2, 'CLUSTERED COLUMNSTORE': 5 })[storage],
    'ignore_dup_key bit': ({ ignoresDuplicates = false }) => ignoresDuplicates,
    'is_primary_key bit': ({ kind }) => kind === 'primary',
  }),
  'sys.index_columns': view(
    (session) =>
      indexes(session).flatMap((index) => index.columns.map((column, ordinal) => ({ index, column, ordinal }))),
    {
      'object_id int': ({ index }) => index.table.id,
      'index_id int': ({ index }) => indexId(index),
      'column_id int': ({ column }) => column + 1,
      'key_ordinal tinyint': ({ ordinal }) => ordinal + 1,
    },
  ),
  'sys.partitions': view(tables, {
    'object_id int': ({ id }) => id,
    'index_id int': (table) => table.indexes.some(({ storage }) => storage !== 'NONCLUSTERED'),
    'rows bigint': ({ rows }) => rows.size,
  }),
  'sys.check_constraints': view(
    parts(({ constraints }) => constraints.filter(({ condition }) => condition)),
    CONSTRAINT,
  ),
  'sys.foreign_keys': view(foreignKeys, {
    ...CONSTRAINT,
    'object_id int': ({ id }) => id,
    'referenced_object_id int': ({ reference }) => reference?.parent.id,
    'delete_referential_action tinyint': ({ reference }) => reference?.cascades,
    'update_referential_action tinyint': ({ reference }) => reference?.cascadesUpdates,
  }),
  'sys.foreign_key_columns': view(
    (session) =>
      foreignKeys(session).flatMap(({ id, reference }) => reference?.to.map((place) => ({ id, place })) ?? []),
    { 'constraint_object_id int': ({ id }) => id, 'referenced_column_id int': ({ place }) => place + 1 },
  ),
  'sys.triggers': view(triggers, {
    'name sysname': ({ name }) => name,
    'object_id int': ({ id }) => id,
    'parent_id int': ({ table }) => table.id,
    'is_disabled bit': ({ isEnabled }) => !isEnabled,
    'is_instead_of_trigger bit': ({ isInstead }) => isInstead,
  }),
  'sys.trigger_events': view(triggers, {
    'object_id int': ({ id }) => id,
    'type_desc nvarchar 60': ({ event }) => event,
  }),
  'sys.security_policies': view(policies, {
    'name sysname': ({ name }) => name,
    'object_id int': ({ id }) => id,
    'is_enabled bit': () => true,
  }),
  'sys.security_predicates': view(policies, {
    'object_id int': ({ id }) => id,
    'target_object_id int': ({ table }) => table.id,
    'predicate_definition nvarchar 4000': ({ text }) => text,
    'predicate_type int': () => 0,
  }),
  'sys.database_permissions': view((session) => objects(session).filter(({ isAlterDenied }) => isAlterDenied), {
    'class tinyint': () => 1,
    'major_id int': ({ id }) => id,
    'minor_id int': () => 0,
    'grantee_principal_id int': () => 1,
    'permission_name nvarchar 128': () => 'ALTER',
    'state char 1': () => 'D',
  }),
  'sys.extended_properties': view(
    () => [],
    never('class tinyint', 'major_id int', 'minor_id int', 'name sysname', 'value nvarchar 4000'),
  ),
  'sys.dm_exec_sessions': view(sessions, {
    'session_id smallint': ({ id }) => id,
    'host_process_id int': ({ processId }) => processId,
    'status nvarchar 30': ({ isRunning }) => (isRunning ? 'running' : 'sleeping'),
    'last_request_end_time datetime': () => undefined,
  }),
  'sys.dm_exec_requests': view((session) => sessions(session).filter(({ isRunning }) => isRunning), {
    'session_id smallint': ({ id }) => id,
    // Only a lock keeps a statement from ending at once.
    'wait_type nvarchar 60': (each, asking) => (each === asking ? undefined : 'LCK_M_X'),
    ...never('cpu_time int', 'logical_reads bigint'),
  }),
  'sys.dm_exec_cached_plans': view(({ server }) => [...server.batches.keys()], { 'plan_handle int': (place) => place }),
  'information_schema.tables': view(objects, {
    'TABLE_SCHEMA sysname': ({ schema }) => schema,
    'TABLE_NAME sysname': ({ name }) => name,
    'TABLE_TYPE varchar 10': ({ view }) => (view ? 'VIEW' : 'BASE TABLE'),
  }),
  'information_schema.columns': view(columns, {
    'TABLE_SCHEMA sysname': ({ table }) => table.schema,
    'TABLE_NAME sysname': ({ table }) => table.name,
    'COLUMN_NAME sysname': ({ name }) => name,
    'ORDINAL_POSITION int': ({ place }) => place,
    'IS_NULLABLE varchar 3': ({ nullable = true }) => (nullable ? 'YES' : 'NO'),
    'DATA_TYPE sysname': ({ type }) => type.name,
  }),
};

export const systemView = (name: string, session: Session) => VIEWS[name]?.(session);
