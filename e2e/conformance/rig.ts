import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll } from 'vitest';
import { startFaultProxy, type FaultProxy } from '@/e2e/support/fault-proxy';
import { Project } from '@/e2e/support/run-pipeline';
import { startTestServer } from '@/e2e/support/test-server';
import type { TextRow } from '@/lib/workbench/catalog';
import type { Scenario, Subject, TableShape, Witness } from './subject';

const SHAPE: TableShape = { id: 'BIGINT', label: 'VARCHAR' };

export function labelled(label: string, from: number, to: number): TextRow[] {
  return Array.from({ length: to - from + 1 }, (_, index) => [String(from + index), `${label} ${from + index}`]);
}

/** A node that makes the same rows as `labelled`. */
export function labelledNode(label: string, from: number, to: number) {
  return { type: 'sql', query: `SELECT id, '${label} ' || id AS label FROM range(${from}, ${to + 1}) AS numbers(id)` };
}

function inOrder(rows: TextRow[] | undefined): TextRow[] | undefined {
  return rows?.toSorted((a, b) => Number(a[0]) - Number(b[0]) || String(a[1]).localeCompare(String(b[1])));
}

const NEW = labelled('new', 11, 50);
export const NEW_NODE = labelledNode('new', 11, 50);
export const SCENARIOS: Scenario[] = [
  { mode: 'append', before: labelled('old', 1, 10), after: [...labelled('old', 1, 10), ...NEW] },
  { mode: 'overwrite', before: labelled('old', 1, 20), after: NEW },
  { mode: 'upsert', before: labelled('old', 1, 20), after: [...labelled('old', 1, 10), ...NEW] },
  { mode: 'error', after: NEW },
  { mode: 'ignore', after: NEW },
];

/** A server, a proxy in front of it, a witness and a project folder, for the tests of one file. */
export class Rig {
  readonly project = new Project();
  url = '';
  proxiedUrl = '';
  witness!: Witness;
  proxy!: FaultProxy;
  private readonly tables: string[] = [];

  constructor(readonly subject: Subject) {
    let stopServer = async () => {};
    beforeAll(async () => {
      ({ url: this.url, stop: stopServer } = await startTestServer(subject.kind));
      const address = new URL(this.url);
      this.proxy = await startFaultProxy(address.hostname, Number(address.port));
      address.host = `127.0.0.1:${this.proxy.port}`;
      this.proxiedUrl = subject.through?.(this.url, this.proxy.port) ?? address.href;
      this.witness = await subject.witness(this.url);
    });
    afterAll(async () => {
      for (const table of this.tables) await this.witness.drop(table);
      await Promise.all([this.witness.close(), this.proxy.close()]);
      await stopServer();
      this.project.remove();
    });
  }

  /** A new table's name. With rows, the table is made and filled. */
  async table(rows?: TextRow[], { shape = SHAPE, keyed = false } = {}): Promise<string> {
    const table = `conformance_${randomBytes(4).toString('hex')}`;
    this.tables.push(table);
    if (rows) await this.witness.create(table, shape, { keyed });
    if (rows?.length) await this.witness.insert(table, shape, rows);
    return table;
  }

  async target({ mode, before, create }: Scenario): Promise<string> {
    if (!create) return this.table(before, { keyed: mode === 'upsert' });
    const table = await this.table();
    await create(this.url, table);
    if (before) await this.witness.insert(table, SHAPE, before);
    return table;
  }

  async rows(table: string, shape = SHAPE): Promise<TextRow[] | undefined> {
    return inOrder(await this.witness.rows(table, shape));
  }

  read(table: string, settings: Record<string, unknown> = {}) {
    return { type: `${this.subject.kind}.read`, connection: 'db', table, initialBackoff: 0.01, ...settings };
  }

  /** A sink for the node `rows`. */
  write(table: string, settings: Record<string, unknown> = {}) {
    return {
      type: `${this.subject.kind}.write`,
      input: 'rows',
      connection: 'db',
      table,
      keys: ['id'],
      initialBackoff: 0.01,
      ...settings,
    };
  }
}
