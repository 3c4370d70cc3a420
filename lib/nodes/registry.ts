import { aggregate } from './aggregate';
import { cast } from './cast';
import { check } from './check';
import { clickhouseRead } from './clickhouse-read';
import { clickhouseWrite } from './clickhouse-write';
import { command } from './command';
import { deduplicate } from './deduplicate';
import { derive } from './derive';
import { fileRead } from './file-read';
import { fileWrite } from './file-write';
import { fill } from './fill';
import { filter } from './filter';
import { join } from './join';
import { pivot } from './pivot';
import { postgresRead } from './postgres-read';
import { postgresWrite } from './postgres-write';
import { replace } from './replace';
import { select } from './select';
import { sort } from './sort';
import { split } from './split';
import { sql } from './sql';
import { table } from './table';
import { union } from './union';
import { unnest } from './unnest';
import { unpivot } from './unpivot';
import { window } from './window';
import { sqlserverRead } from './sqlserver-read';
import { sqlserverWrite } from './sqlserver-write';
import { ydbRead } from './ydb-read';
import { ydbWrite } from './ydb-write';
import type { NodeDeclaration } from './declaration';

/** Every node type, in palette order. */
export const NODE_DECLARATIONS: readonly NodeDeclaration[] = [
  fileRead,
  clickhouseRead,
  postgresRead,
  sqlserverRead,
  ydbRead,
  table,
  filter,
  sort,
  deduplicate,
  select,
  derive,
  cast,
  split,
  unnest,
  join,
  union,
  aggregate,
  window,
  pivot,
  unpivot,
  check,
  fill,
  replace,
  sql,
  command,
  fileWrite,
  clickhouseWrite,
  postgresWrite,
  sqlserverWrite,
  ydbWrite,
];

export function declarationOf(type: string): NodeDeclaration | undefined {
  return NODE_DECLARATIONS.find((declaration) => declaration.type === type);
}
