import { randomUUID } from 'node:crypto';
import type { Ydb as Proto } from 'ydb-sdk-proto';
import { direct, type Context, type Method } from './method';
import { refuse, Ydb } from './protocol';
import { resultSetOf, runScript, type ScriptOptions } from './yql/run-script';
import type { Relation } from './yql/select';

const { Query } = Ydb;

export function newSession({ sessions }: Context, state: 'detached' | 'idle'): string {
  const id = `ydb://session/3?node_id=1&id=${randomUUID()}`;
  sessions.set(id, state);
  return id;
}

export function transactionOf(
  control: Proto.Query.ITransactionControl | null | undefined,
): ScriptOptions['transaction'] {
  if (!control) return 'none';
  const { beginTx, commitTx } = control;
  if (!beginTx || !commitTx) return refuse('UNSUPPORTED', 'The double keeps no transaction open');
  if (beginTx.serializableReadWrite) return 'serializable';
  if (beginTx.snapshotReadOnly) return 'snapshot';
  return (beginTx.onlineReadOnly ?? beginTx.staleReadOnly) ? 'online' : refuse('BAD_REQUEST', 'Invalid tx_settings');
}

/** At least one, so that a result with no rows still has its columns. */
export function* partsOf({ columns, rows }: Relation, { limits }: Context): Iterable<Proto.IResultSet> {
  for (let start = 0; start === 0 || start < rows.length; start += limits.partRows)
    yield resultSetOf({ columns, rows: rows.slice(start, start + limits.partRows) });
}

function* executeQuery(
  request: Proto.Query.ExecuteQueryRequest,
  context: Context,
): Iterable<Proto.Query.IExecuteQueryResponsePart> {
  const { sessionId, queryContent, txControl, parameters } = request;
  const { sessions, database, limits } = context;
  if (request.execMode !== Query.ExecMode.EXEC_MODE_EXECUTE) refuse('BAD_REQUEST', 'Unexpected query mode');
  if (!queryContent?.text || queryContent.syntax === Query.Syntax.SYNTAX_PG)
    return refuse('BAD_REQUEST', 'Expected YQL text');
  // With no id, the session is an implicit one.
  if (sessionId) {
    const state = sessions.get(sessionId) ?? refuse('BAD_SESSION', `Session not found: ${sessionId}`);
    if (state !== 'idle') refuse(state === 'busy' ? 'SESSION_BUSY' : 'BAD_SESSION', `The session is ${state}`);
    sessions.set(sessionId, 'busy');
  }
  try {
    const results = runScript(queryContent.text, {
      database,
      parameters,
      transaction: transactionOf(txControl),
      service: 'query',
    });
    for (const [resultSetIndex, { columns, rows }] of results.entries()) {
      if (rows.length === 0 && !database.traits.sendsEmptyResults) continue;
      const truncated = rows.length > limits.resultRows;
      for (const part of partsOf({ columns, rows: rows.slice(0, limits.resultRows) }, context))
        yield { resultSetIndex, resultSet: { ...part, truncated } };
    }
  } finally {
    if (sessions.has(sessionId)) sessions.set(sessionId, 'idle');
  }
}

export const QUERY_SERVICE: Record<string, Method> = {
  CreateSession: direct('unary', Query.CreateSessionRequest, Query.CreateSessionResponse, (_, context) => [
    { sessionId: newSession(context, 'detached'), nodeId: 1 },
  ]),
  AttachSession: direct(
    'stream',
    Query.AttachSessionRequest,
    Query.SessionState,
    async function* ({ sessionId }, { sessions, ended }) {
      if (!sessions.has(sessionId)) refuse('BAD_SESSION', `Session not found: ${sessionId}`);
      sessions.set(sessionId, 'idle');
      void ended.then(() => sessions.delete(sessionId));
      yield {};
      await ended;
    },
  ),
  DeleteSession: direct(
    'unary',
    Query.DeleteSessionRequest,
    Query.DeleteSessionResponse,
    ({ sessionId }, { sessions }) =>
      sessions.delete(sessionId) ? [{}] : refuse('BAD_SESSION', `Session not found: ${sessionId}`),
  ),
  ExecuteQuery: direct('stream', Query.ExecuteQueryRequest, Query.ExecuteQueryResponsePart, executeQuery),
};
