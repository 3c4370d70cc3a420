import type { Ydb as Proto } from 'ydb-sdk-proto';
import type { Database } from './database';
import { operation, type Method } from './method';
import { refuse, Ydb } from './protocol';

const { Scheme } = Ydb;

export function entryOf(database: Database, path: string): Proto.Scheme.IEntry {
  const { TABLE, COLUMN_TABLE, DIRECTORY, DATABASE, VIEW } = Scheme.Entry.Type;
  const name = path.slice(path.lastIndexOf('/') + 1);
  const table = database.tables.get(path);
  if (table)
    return {
      name,
      type: table.definition.kind === 'row' ? TABLE : COLUMN_TABLE,
      owner: table.owner,
      createdAt: { planStep: table.createdBy, txId: table.createdBy },
      permissions: table.grants,
      effectivePermissions: [...(table.inheritsGrants ? database.grants : []), ...table.grants],
    };
  if (database.views.has(path)) return { name, type: VIEW };
  if (!database.directories.has(path)) refuse('SCHEME_ERROR', 'Path not found');
  return { name, type: path === database.root ? DATABASE : DIRECTORY };
}

export const SCHEME_SERVICE: Record<string, Method> = {
  MakeDirectory: operation(Scheme.MakeDirectoryRequest, undefined, ({ path }, { database }) =>
    database.makeDirectory(path),
  ),
  DescribePath: operation(Scheme.DescribePathRequest, Scheme.DescribePathResult, ({ path }, { database }) => ({
    self: entryOf(database, path),
  })),
  ListDirectory: operation(Scheme.ListDirectoryRequest, Scheme.ListDirectoryResult, ({ path }, { database }) => ({
    self: entryOf(database, path),
    children: [
      ...database.children(path).map((child) => entryOf(database, child)),
      ...(path === database.root ? [{ name: '.sys', type: Scheme.Entry.Type.DIRECTORY }] : []),
    ],
  })),
  ModifyPermissions: operation(Scheme.ModifyPermissionsRequest, undefined, (request, { database }) => {
    const table = database.table(request.path);
    if (Object.hasOwn(request, 'interruptInheritance')) table.inheritsGrants = !request.interruptInheritance;
    for (const { grant, changeOwner } of request.actions) {
      if (changeOwner) table.owner = changeOwner;
      else if (!grant) refuse('UNSUPPORTED', 'The double takes no rights away');
      else if (!table.grants.some((each) => JSON.stringify(each) === JSON.stringify(grant))) table.grants.push(grant);
    }
  }),
};
