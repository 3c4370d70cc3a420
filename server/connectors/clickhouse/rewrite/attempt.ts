// The tables of one attempt at a rewrite. Which of them exist says how far it got, so any process can finish it.
import type { Table } from '@/server/connectors/clickhouse/catalog';
import type { Connection } from '@/server/connectors/clickhouse/connection';
import type { TableName } from '@/server/connectors/clickhouse/sql';
import { listStaging, stagingName } from '@/server/connectors/clickhouse/staging';
import { STAGING_PREFIX } from '@/server/connectors/transactional/ledger';

export interface Rewrite {
  connection: Connection;
  loadId: string;
  /** The place's number in the load. */
  index: number;
  /** As it is now. */
  table: Table;
  /** Takes sentences on what could not be proved. */
  notes: string[];
  /** The attempts whose swap this process has sent. */
  sent: Set<Attempt>;
}

const ROLES = [
  // The partitions as they were when the attempt began.
  'snapshot',
  // The snapshot less the replaced rows, with the new ones. It is renamed `swapped` once the server has answered the swap.
  'rebuilt',
  'swapped',
  // These four are one table. It is an empty `claim` from before the snapshot, and `old` from just before the swap,
  // which moves the table's partitions into it. As `held` it is out of reach of a swap that arrives late, and it is
  // `settled` once it has been compared with the snapshot.
  'claim',
  'old',
  'held',
  'settled',
  // The hashes of the rows in which the two differ, each with its surplus in the held table. It is dropped once the
  // rows that others removed are gone again.
  'changed',
  // The rows that others added, to be moved back.
  'late',
] as const;
export type Role = (typeof ROLES)[number];

/** Its tables are named by it and their role. One that removes rows for another has that one's name and a further part. */
export type Attempt = string;

/** Matches the tables of any load's attempts at this table. */
export const attemptsPattern = ({ table }: Rewrite) => `^${STAGING_PREFIX}[0-9a-f]{16}_rewrite\\d+_${markOf(table)}_`;

const markOf = ({ stored }: Table) => stored?.identity.slice(0, 6);

/** It includes the table's identity: rows that belong to a table that has since been replaced are not put back. */
export const rootOf = ({ loadId, index, table }: Rewrite): Attempt =>
  stagingName(loadId, table.database, `rewrite${index}_${markOf(table)}`).name;

export const attemptUnder = (parent: Attempt): Attempt => `${parent}_${crypto.randomUUID().slice(0, 8)}`;

export const parentOf = (attempt: Attempt): Attempt => attempt.replace(/_[^_]+$/, '');

/** 1 for an attempt at the load's own rows. */
export const depthOf = (rewrite: Rewrite, attempt: Attempt) =>
  attempt.slice(rootOf(rewrite).length).split('_').length - 1;

export const tableOf = ({ table }: Rewrite, attempt: Attempt, role: Role): TableName => ({
  database: table.database,
  name: `${attempt}_${role}`,
});

/** Each with the roles that it has a table for. One that removes rows for another comes before that one. */
export async function listAttempts(rewrite: Rewrite): Promise<[Attempt, Set<Role>][]> {
  const attempts = new Map<Attempt, Set<Role>>();
  for (const { name } of await listStaging(rewrite.connection, rewrite.loadId, rewrite.table.database)) {
    const role = ROLES.find((each) => name.endsWith(`_${each}`));
    if (!role || !name.startsWith(`${rootOf(rewrite)}_`)) continue;
    attempts.set(parentOf(name), (attempts.get(parentOf(name)) ?? new Set<Role>()).add(role));
  }
  return [...attempts].sort(([a], [b]) => b.length - a.length);
}
