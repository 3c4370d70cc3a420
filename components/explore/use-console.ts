import { useLocalStorage } from '@mantine/hooks';
import { useEffect, useRef, useState } from 'react';
import { refresh } from '@/components/api/query-client';
import { callWorkbench } from '@/components/api/use-workbench';
import { confirm } from '@/components/feedback/confirm';
import type { StatementResult } from '@/lib/workbench/catalog';
import type { OperationResults } from '@/lib/workbench/operations';

/** With no connection, the SQL is DuckDB's and reaches all connections and files. */
export type Query = { sql: string; connection: string };

export type Outcome =
  | { kind: 'none' | 'waiting' }
  | { kind: 'cancelled'; native: boolean }
  | { kind: 'failed'; sql: string; error: unknown }
  | ({ kind: 'pipeline'; sql: string } & OperationResults['queryToPipeline'])
  | { kind: 'native'; result: StatementResult; milliseconds: number };

const REMEMBERED = 25;
const BLANK: Query = { sql: '', connection: '' };

export type ConsoleState = ReturnType<typeof useConsole>;

/** The query being written and those before it, which the browser remembers, and what came of the last. */
export function useConsole() {
  const [query, setQuery] = useLocalStorage({ key: 'millrace.console', defaultValue: BLANK, sync: false });
  const [recent, setRecent] = useLocalStorage<Query[]>({ key: 'millrace.console.recent', defaultValue: [] });
  const [outcome, setOutcome] = useState<Outcome>({ kind: 'none' });
  const pending = useRef<{ controller: AbortController; native: boolean; changesData: boolean }>(undefined);
  // A statement that changes data is left to finish: leaving the page is no decision to stop it half way.
  useEffect(() => () => void (pending.current?.changesData || pending.current?.controller.abort()), []);

  function remember(entry: Query) {
    const differs = (other: Query) => other.sql !== entry.sql || other.connection !== entry.connection;
    if (entry.sql.trim()) setRecent((before) => [entry, ...before.filter(differs)].slice(0, REMEMBERED));
  }

  async function ask({ sql, connection }: Query, confirmed: boolean, signal: AbortSignal): Promise<Outcome> {
    if (!connection) {
      const pipeline = await callWorkbench('queryToPipeline', { sql }, signal);
      refresh('workbench');
      return { kind: 'pipeline', sql, ...pipeline };
    }
    const started = performance.now();
    const result = await callWorkbench('executeNative', { connection, sql, confirmed }, signal);
    if (confirmed) refresh('workbench');
    if (!('needsConfirmation' in result)) return { kind: 'native', result, milliseconds: performance.now() - started };
    confirm({
      title: `Send this to ${connection}?`,
      consequence: 'The statement may change or delete data, and Millrace cannot undo it.',
      code: sql,
      verb: 'Send statement',
      action: () => run({ sql, connection }, true),
    });
    return { kind: 'none' };
  }

  async function run(entry: Query, confirmed = false): Promise<void> {
    if (!entry.sql.trim() || pending.current?.native) return;
    pending.current?.controller.abort();
    const controller = new AbortController();
    pending.current = { controller, native: !!entry.connection, changesData: confirmed };
    remember(entry);
    setOutcome({ kind: 'waiting' });
    const next = await ask(entry, confirmed, controller.signal).catch((error: unknown): Outcome => ({
      kind: 'failed',
      sql: entry.sql,
      error,
    }));
    if (controller.signal.aborted) return;
    pending.current = undefined;
    setOutcome(next);
  }

  return {
    query,
    recent,
    outcome,
    edit: (change: Partial<Query>) => setQuery((before) => ({ ...before, ...change })),
    run: () => void run(query),
    /** Puts another query in the editor. The one that was there stays among the recent ones. */
    open(entry: Query, andRun = false) {
      remember(query);
      setQuery(entry);
      if (andRun) void run(entry);
    },
    cancel() {
      pending.current?.controller.abort();
      setOutcome({ kind: 'cancelled', native: !!pending.current?.native });
      pending.current = undefined;
    },
  };
}
