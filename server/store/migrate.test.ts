import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createClient } from '@libsql/client';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { Prisma } from './generated/client';
import { databaseConfig, migrate } from './migrate';

let folder, file;
beforeEach(() => {
  folder = mkdtempSync(path.join(tmpdir(), 'millrace #%? '));
  file = path.join(folder, 'app.db');
});
afterEach(() => rmSync(folder, { recursive: true }));

async function query(sql) {
  const client = createClient(databaseConfig(file));
  const { rows } = await client.execute(sql);
  client.close();
  return rows.map((row) => row[0]);
}

function withLaterMigration(sql) {
  const migrations = path.join(folder, 'migrations');
  cpSync('prisma/migrations', migrations, { recursive: true });
  mkdirSync(path.join(migrations, '9999_later'));
  writeFileSync(path.join(migrations, '9999_later', 'migration.sql'), sql);
  return migrations;
}

test('the migrations make the tables and columns of the Prisma schema, in WAL mode', async () => {
  await migrate(file);
  await migrate(file);
  for (const model of Object.keys(Prisma.ModelName)) {
    const columns = await query(`SELECT name FROM pragma_table_info('${model}')`);
    expect(columns.sort()).toEqual(Object.keys(Prisma[`${model}ScalarFieldEnum`]).sort());
  }
  expect(await query('PRAGMA journal_mode')).toEqual(['wal']);
});

test('a later migration keeps the rows', async () => {
  await migrate(file);
  await query(`INSERT INTO Milestone VALUES ('kept')`);
  await migrate(file, withLaterMigration(`ALTER TABLE Milestone ADD extra TEXT DEFAULT 'too';`));
  expect(await query(`SELECT name || ' ' || extra FROM Milestone`)).toEqual(['kept too']);
});

test('a migration that fails half way leaves nothing behind', async () => {
  await expect(migrate(file, withLaterMigration('CREATE TABLE half (a); NONSENSE;'))).rejects.toThrow('syntax error');
  expect(await query('SELECT name FROM sqlite_master')).toEqual([]);
  expect(await query('PRAGMA user_version')).toEqual([0]);
});

test('a database from a newer Millrace is refused and not changed by a byte', async () => {
  await query('PRAGMA user_version = 9999');
  const before = readFileSync(file);
  await expect(migrate(file)).rejects.toThrow('a newer Millrace wrote it');
  expect(readFileSync(file).equals(before)).toBe(true);
});

test('a file that is no database is refused by name', async () => {
  writeFileSync(file, 'These are notes, and not a database at all. '.repeat(20));
  await expect(migrate(file)).rejects.toThrow(`The database ${file} cannot be used`);
});
