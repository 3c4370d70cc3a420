// How a SQL Server table can change under a run or disobey it, for the conformance suite.
import { labelled } from '@/e2e/conformance/rig';
import type { Subject } from '@/e2e/conformance/subject';
import { loadBy, tableScripts, valuesOf } from '@/e2e/support/table-scripts';
import { connectStock } from './stock-client';

const { script, gives } = tableScripts(connectStock);
const [append, overwrite, upsert] = [loadBy('append'), loadBy('overwrite'), loadBy('upsert')];

const TABLE = 'CREATE TABLE $t (id bigint NOT NULL PRIMARY KEY, label nvarchar(200) NULL)';
const OTHER = 'CREATE TABLE $t_other (id bigint, label nvarchar(200))';
const SWALLOW = 'CREATE TRIGGER $t_meddle ON $t AFTER INSERT AS DELETE FROM $t WHERE id = 30';
const otherHas = (rows: number) => gives('SELECT COUNT(*) FROM $t_other', rows, 'DROP TABLE $t_other');
const NARROW = script('ALTER TABLE $t ALTER COLUMN label varchar(200) NULL');
const DIRECT = { reliabilityLevel: 'BEST_EFFORT' };
const REFILL = `INSERT INTO $t VALUES ${valuesOf('next', 1, 40)}`;

export const CHANGES: Pick<Subject, 'targetChanges' | 'unrulyTargets' | 'sourceChanges'> = {
  targetChanges: [
    { ...append, name: 'a column is narrowed', apply: NARROW, stops: /"label" became varchar\(200\)/ },
    {
      ...append,
      name: 'without staging, a column is narrowed',
      settings: DIRECT,
      direct: true,
      apply: NARROW,
      stops: /"label" became varchar\(200\)/,
    },
    { ...append, name: 'a trigger is added', apply: script(SWALLOW), stops: /the trigger "\w+_meddle" was added/ },
    {
      ...overwrite,
      name: 'a cascade is added',
      create: script(TABLE),
      apply: script(
        'CREATE TABLE $t_other (id bigint REFERENCES $t (id) ON DELETE CASCADE)',
        'INSERT INTO $t_other VALUES (1)',
      ),
      stops: /cascade to the rows of other tables/,
      check: otherHas(1),
    },
    {
      ...overwrite,
      name: 'a column and an index are added',
      apply: script('ALTER TABLE $t ADD note int NULL', 'CREATE INDEX by_note ON $t (note)'),
      check: gives("SELECT COUNT(*) FROM sys.indexes WHERE object_id = OBJECT_ID('$t') AND name = 'by_note'", 1),
    },
  ],
  unrulyTargets: [
    {
      ...overwrite,
      name: 'a trigger deletes a row that has arrived',
      create: script(TABLE, SWALLOW),
      stops: /took 39 of the 40 rows.*"checkOutcome"/,
    },
    {
      ...upsert,
      name: 'a trigger deletes a row that has arrived',
      create: script(TABLE, SWALLOW),
      stops: /took 39 of the 40 rows/,
    },
    {
      ...append,
      name: 'without staging, a trigger deletes a row that has arrived',
      settings: DIRECT,
      create: script(TABLE, SWALLOW),
      stops: /took 39 of the 40 rows/,
    },
    {
      ...append,
      name: 'a trigger deletes a row on purpose',
      settings: { checkOutcome: false },
      create: script(TABLE, SWALLOW),
      after: append.after.filter(([id]) => id !== '30'),
      unproved: /_meddle".* was not checked/,
    },
    {
      ...overwrite,
      name: 'a trigger keeps the old rows',
      settings: { overwriteBy: 'delete' },
      create: script(TABLE, "CREATE TRIGGER $t_keep ON $t INSTEAD OF DELETE AS UPDATE $t SET label = 'deleted'"),
      stops: /still had 20 rows/,
    },
    {
      mode: 'append',
      name: 'a trigger routes the rows to another table',
      before: [],
      after: [],
      create: script(
        TABLE,
        OTHER,
        'CREATE TRIGGER $t_route ON $t INSTEAD OF INSERT AS INSERT INTO $t_other SELECT id, label FROM inserted',
      ),
      unproved: /took 0 of the 40 rows.*_route"/,
      check: otherHas(40),
    },
    {
      mode: 'append',
      name: 'without staging, an index drops duplicates',
      settings: DIRECT,
      before: labelled('old', 1, 20),
      after: [...labelled('old', 1, 20), ...labelled('new', 21, 50)],
      create: script(TABLE.replace('KEY', 'KEY WITH (IGNORE_DUP_KEY = ON)')),
      unproved: /took 30 of the 40 rows.*IGNORE_DUP_KEY/,
    },
    {
      ...upsert,
      name: 'a foreign key follows an updated column',
      create: script(
        TABLE.replace('(200) NULL', '(200) NULL UNIQUE'),
        'CREATE TABLE $t_other (label nvarchar(200) REFERENCES $t (label) ON UPDATE CASCADE)',
      ),
      stops: /would change "label".* rows of dbo\.\w+_other/,
      check: otherHas(0),
    },
  ],
  sourceChanges: [
    { name: 'is dropped and made anew', apply: script('DROP TABLE $t', TABLE, REFILL), after: labelled('next', 1, 40) },
    { name: 'is truncated and refilled', apply: script('TRUNCATE TABLE $t', REFILL), after: labelled('next', 1, 40) },
    { name: 'is truncated', apply: script('TRUNCATE TABLE $t'), after: [] },
  ],
};
