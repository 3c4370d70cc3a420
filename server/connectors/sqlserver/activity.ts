// What the server is doing with a session that has gone silent, asked through another.
import { UNREACHABLE, type SessionState } from '@/server/connectors/transactional/watchdog';
import { records } from './catalog';
import { ServerError } from './errors';
import type { Session } from './session';

/** Session ids are used again, so the client's process id must match too. */
const sessionSql = (id: number) =>
  `s.session_id = ${id} AND s.host_process_id = ${process.pid} AND s.session_id <> @@SPID`;

export async function stateOf(asker: Session, sessionId: number): Promise<SessionState> {
  const sets = await asker.results(`SELECT s.status, s.last_request_end_time, r.wait_type, r.cpu_time, r.logical_reads
FROM sys.dm_exec_sessions AS s LEFT JOIN sys.dm_exec_requests AS r ON r.session_id = s.session_id WHERE ${sessionSql(sessionId)};
SELECT HAS_PERMS_BY_NAME(NULL, NULL, 'VIEW SERVER STATE') AS sees_all`);
  const [[found] = [], [asking] = []] = sets.map(records);
  const isWaiting = found
    ? found.status === 'sleeping' || found.wait_type === 'ASYNC_NETWORK_IO'
    : sessionId > 0 && asking?.sees_all === '1';
  return isWaiting ? { state: 'waiting', progress: JSON.stringify(found ?? null) } : { state: 'working' };
}

/** A server that turns the question down is alive, and may be working. */
export const stateAfter = (error: unknown): SessionState =>
  error instanceof ServerError ? { state: 'working' } : UNREACHABLE;

/** Rolls back the session's transaction and frees its locks. It takes the permission ALTER ANY CONNECTION. */
export const endSessionSql = (id: number) =>
  `IF EXISTS (SELECT 1 FROM sys.dm_exec_sessions AS s WHERE ${sessionSql(id)}) KILL ${id}`;
