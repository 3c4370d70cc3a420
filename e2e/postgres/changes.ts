// How a PostgreSQL table can change under a run or disobey it, for the conformance suite.
import { labelled } from '@/e2e/conformance/rig';
import type { Subject } from '@/e2e/conformance/subject';
import { loadBy, tableScripts, valuesOf } from '@/e2e/support/table-scripts';
import { connectWitness } from './witness';

const { script, gives } = tableScripts(async (url) => {
  const { query, close } = await connectWitness(url);
  return { ask: query, close };
});
const [append, overwrite, upsert] = [loadBy('append'), loadBy('overwrite'), loadBy('upsert')];

const TABLE = 'CREATE TABLE $t (id bigint PRIMARY KEY, label text)';
const trigger = (when: string, body: string) =>
  `CREATE FUNCTION $t_f() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;
   CREATE TRIGGER meddle ${when} ON $t FOR EACH ROW EXECUTE FUNCTION $t_f()`;
const SWALLOW = trigger('BEFORE INSERT', 'RETURN CASE WHEN NEW.id <> 30 THEN NEW END');
const ROUTE = `${TABLE}; CREATE TABLE $t_other () INHERITS ($t);
  ${trigger('BEFORE INSERT', 'INSERT INTO $t_other VALUES (NEW.*); RETURN NULL')}`;
const otherHas = (rows: number) => gives('SELECT count(*) FROM $t_other', rows, 'DROP TABLE $t_other');
const NARROW = script('ALTER TABLE $t ALTER id TYPE real');
const NEXT = `CREATE TABLE $t_next (id bigint, label text); INSERT INTO $t_next VALUES ${valuesOf('next', 1, 40)}`;
/** The snapshot's lock would hold up a change until the read gave way, after ten seconds. */
const END_SNAPSHOT = `SELECT pg_terminate_backend(pid) FROM pg_locks WHERE relation = '$t'::regclass AND pid <> pg_backend_pid()`;

export const CHANGES: Pick<Subject, 'targetChanges' | 'unrulyTargets' | 'sourceChanges'> = {
  targetChanges: [
    { ...append, name: 'a column is narrowed', apply: NARROW, stops: /"id" became real/ },
    {
      ...append,
      name: 'without staging, a column is narrowed',
      settings: { staging: false },
      direct: true,
      apply: NARROW,
      stops: /"id" became real/,
    },
    { ...append, name: 'a trigger is added', apply: script(SWALLOW), stops: /the trigger "meddle" was added/ },
    {
      ...overwrite,
      name: 'a cascade is added',
      create: script(TABLE),
      apply: script(
        'CREATE TABLE $t_other (id bigint REFERENCES $t ON DELETE CASCADE); INSERT INTO $t_other VALUES (1)',
      ),
      stops: /rows of \w+_other, by a foreign key/,
      check: otherHas(1),
    },
    {
      ...overwrite,
      name: 'a column and an index are added',
      apply: script("ALTER TABLE $t ADD note text DEFAULT 'kept'; CREATE INDEX ON $t (label)"),
      check: gives("SELECT count(note) FROM $t, pg_indexes WHERE tablename = '$t'", 40),
    },
  ],
  unrulyTargets: [
    {
      ...overwrite,
      name: 'a trigger drops a row',
      create: script(TABLE, SWALLOW),
      stops: /took 39 of the 40 rows.*"meddle".*"checkOutcome"/,
    },
    {
      ...append,
      name: 'without staging, a trigger drops a row',
      settings: { staging: false },
      create: script(TABLE, SWALLOW),
      stops: /took 39 of the 40 rows/,
    },
    {
      ...append,
      name: 'a trigger drops a row on purpose',
      settings: { checkOutcome: false },
      create: script(TABLE, SWALLOW),
      after: append.after.filter(([id]) => id !== '30'),
      unproved: /"meddle".* was not checked/,
    },
    {
      ...append,
      name: 'a trigger deletes a row that has arrived',
      create: script(TABLE, trigger('AFTER INSERT', 'DELETE FROM $t WHERE id = 30; RETURN NULL')),
      stops: /took 39 of the 40 rows/,
    },
    {
      ...overwrite,
      name: 'a rule keeps the old rows',
      create: script(TABLE, 'CREATE RULE keep AS ON DELETE TO $t DO INSTEAD NOTHING'),
      stops: /still had 20 rows.*the rule "keep"/,
    },
    {
      ...upsert,
      name: 'a trigger skips the updates',
      create: script(TABLE, trigger('BEFORE UPDATE', 'RETURN NULL')),
      stops: /10 rows of .* kept the old values/,
    },
    {
      ...overwrite,
      name: 'a trigger routes the rows to a child table',
      create: script(ROUTE),
      unproved: /took 0 of the 40 rows.*routed to \w+_other/,
      check: otherHas(40),
    },
    {
      ...upsert,
      name: 'a trigger routes the rows to a child table',
      create: script(ROUTE),
      check: otherHas(50),
    },
    {
      ...overwrite,
      name: 'a foreign key cascades from a partition',
      create: script(`${TABLE} PARTITION BY RANGE (id); CREATE TABLE $t_part PARTITION OF $t DEFAULT;
        CREATE TABLE $t_other (id bigint REFERENCES $t_part ON DELETE SET NULL)`),
      stops: /rows of \w+_other, by a foreign key/,
      check: otherHas(0),
    },
    {
      ...upsert,
      name: 'a foreign key follows an updated column',
      create: script(`${TABLE}; ALTER TABLE $t ADD UNIQUE (label);
        CREATE TABLE $t_other (label text REFERENCES $t (label) ON UPDATE CASCADE)`),
      stops: /would change "label".* rows of \w+_other/,
      check: otherHas(0),
    },
  ],
  sourceChanges: [
    {
      name: 'is swapped',
      apply: script(
        NEXT,
        END_SNAPSHOT,
        'ALTER TABLE $t RENAME TO $t_old; ALTER TABLE $t_next RENAME TO $t; DROP TABLE $t_old',
      ),
      after: labelled('next', 1, 40),
    },
    {
      name: 'is truncated and refilled',
      apply: script(END_SNAPSHOT, `TRUNCATE $t; INSERT INTO $t VALUES ${valuesOf('next', 1, 40)}`),
      after: labelled('next', 1, 40),
    },
  ],
};
