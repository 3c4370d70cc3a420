import { refuse, Ydb } from '../protocol';
import type { Column, Definition, Index } from '../table';
import { literalInto } from './change-rows';
import { runSelect, type Script } from './select';
import { unquote, type Tokens } from './tokens';

const SECONDS: Record<string, number> = { D: 86_400, H: 3600, M: 60, S: 1 };

function column(tokens: Tokens, script: Script): Column {
  const name = tokens.name();
  if (tokens.take('SERIAL')) return { name, type: { name: 'Int32' }, serial: true };
  const type = { ...tokens.type(), optional: !tokens.take('NOT NULL') };
  return { name, type, default: tokens.take('DEFAULT') ? literalInto(tokens, type, name, script) : undefined };
}

function index(tokens: Tokens): Index {
  const name = tokens.name();
  tokens.expect('GLOBAL');
  const kind = tokens.take('UNIQUE')
    ? 'unique'
    : tokens.take('ASYNC')
      ? 'async'
      : tokens.take('USING VECTOR_KMEANS_TREE')
        ? 'vector'
        : 'sync';
  tokens.take('SYNC');
  tokens.expect('ON');
  return { name, kind, columns: tokens.names(), cover: tokens.take('COVER') ? tokens.names() : [] };
}

function splitPoint(tokens: Tokens, { columns, key }: Definition, script: Script) {
  let place = 0;
  function part() {
    const { name, type } = columns.find((each) => each.name === key[place]) ?? tokens.fail();
    place++;
    return literalInto(tokens, type, name, script);
  }
  const parts = tokens.sees('(') ? tokens.enclosed(part) : [part()];
  return key.map((_, at) => parts[at] ?? null);
}

function option(tokens: Tokens, definition: Definition, script: Script): void {
  const { settings } = definition;
  const partitioning = (settings.partitioningSettings ??= {});
  const flag = () =>
    Ydb.FeatureFlag.Status[tokens.take('ENABLED') ? 'ENABLED' : (tokens.expect('DISABLED'), 'DISABLED')];
  if (tokens.take('STORE =')) definition.kind = tokens.take('COLUMN') ? 'column' : (tokens.expect('ROW'), 'row');
  else if (tokens.take('AUTO_PARTITIONING_BY_SIZE =')) partitioning.partitioningBySize = flag();
  else if (tokens.take('AUTO_PARTITIONING_BY_LOAD =')) partitioning.partitioningByLoad = flag();
  else if (tokens.take('AUTO_PARTITIONING_MIN_PARTITIONS_COUNT ='))
    partitioning.minPartitionsCount = Number(tokens.of('number'));
  else if (tokens.take('KEY_BLOOM_FILTER =')) settings.keyBloomFilter = flag();
  else if (tokens.take('PARTITION_AT_KEYS ='))
    definition.bounds = tokens.enclosed(() => splitPoint(tokens, definition, script));
  else {
    tokens.expect('TTL = INTERVAL (');
    const [, count, unit = ''] = /^PT?(\d+)([DHMS])$/.exec(unquote(tokens.of('string')).toString()) ?? tokens.fail();
    tokens.expect(') ON');
    settings.ttlSettings = {
      dateTypeColumn: { columnName: tokens.name(), expireAfterSeconds: Number(count) * (SECONDS[unit] ?? 1) },
    };
  }
}

function createTable(tokens: Tokens, script: Script): void {
  const mayExist = tokens.take('IF NOT EXISTS');
  const path = script.database.resolve(tokens.name());
  const definition: Definition = { kind: 'row', columns: [], key: [], indexes: [], bounds: [], settings: {} };
  tokens.enclosed(() => {
    if (tokens.take('PRIMARY KEY')) definition.key = tokens.names();
    else if (tokens.take('INDEX')) definition.indexes.push(index(tokens));
    else definition.columns.push(column(tokens, script));
  });
  const partitionBy = tokens.take('PARTITION BY HASH') && tokens.names();
  if (partitionBy) definition.settings.partitioningSettings = { partitionBy };
  if (tokens.take('WITH')) tokens.enclosed(() => option(tokens, definition, script));
  const { partitioningByLoad, partitioningBySize } = definition.settings.partitioningSettings ?? {};
  if (definition.kind === 'row' ? partitionBy : (partitioningByLoad ?? partitioningBySize))
    refuse('GENERIC_ERROR', `That partitioning is not for a ${definition.kind} table`);
  if (!mayExist || !script.database.tables.has(path)) script.database.create(path, definition);
}

function alterTable(tokens: Tokens, script: Script): void {
  const path = script.database.resolve(tokens.name());
  const table = script.database.table(path);
  if (tokens.take('ADD INDEX')) table.definition.indexes.push(index(tokens));
  else if (tokens.take('DROP INDEX')) script.database.dropIndex(path, tokens.name());
  else if (tokens.take('DROP COLUMN')) script.database.dropColumn(path, tokens.name());
  else if (tokens.take('SET')) tokens.enclosed(() => option(tokens, table.definition, script));
  else if (tokens.take('RENAME TO'))
    script.database.rename([{ from: path, to: script.database.resolve(tokens.name()), replace: false }]);
  else if (tokens.take('ADD CHANGEFEED')) {
    table.changefeeds.push(tokens.name());
    tokens.expect('WITH');
    tokens.enclosed(() => (tokens.name(), tokens.expect('='), tokens.of('string')));
  } else
    script.database.addColumns(
      path,
      tokens.list(() => (tokens.expect('ADD COLUMN'), column(tokens, script))),
    );
}

function createView(tokens: Tokens, script: Script): void {
  const path = script.database.resolve(tokens.name());
  tokens.expect('WITH ( SECURITY_INVOKER = TRUE ) AS');
  const start = tokens.peek().at;
  runSelect(tokens, script, false);
  script.database.claim(path);
  script.database.views.set(path, tokens.source.slice(start, tokens.peek().at));
}

function grant(tokens: Tokens, { database }: Script): void {
  const permissionNames = tokens.list(() => unquote(tokens.of('string')).toString());
  tokens.expect('ON');
  const table = database.table(database.resolve(tokens.name()));
  tokens.expect('TO');
  table.grants.push({ subject: tokens.name(), permissionNames });
}

export function runSchemaChange(tokens: Tokens, script: Script): void {
  const { database } = script;
  if (!['CREATE', 'ALTER', 'DROP', 'GRANT'].some((word) => tokens.sees(word))) tokens.fail();
  if (script.transaction !== 'none')
    refuse('PRECONDITION_FAILED', 'Scheme operations cannot be executed inside transaction');
  if (tokens.take('CREATE TABLE')) return createTable(tokens, script);
  if (tokens.take('CREATE VIEW')) return createView(tokens, script);
  if (tokens.take('ALTER TABLE')) return alterTable(tokens, script);
  if (tokens.take('GRANT')) return grant(tokens, script);
  tokens.expect('DROP TABLE');
  const mayLack = tokens.take('IF EXISTS');
  const path = database.resolve(tokens.name());
  if (!mayLack || database.tables.has(path)) database.drop(path);
}
