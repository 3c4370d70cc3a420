// Each request starts with a comment that names its session and its work. That is how the server's list of sessions is
// searched: a pooler gives its clients process ids that the server does not know.
import type { SessionState } from '@/server/connectors/transactional/watchdog';
import type { Session } from './session';
import { literal } from './sql';

const PREFIX = '/* Millrace ';

/** `token` and `label` have only letters, digits, dashes and spaces. */
export const requestTag = (token: string, label: string) => `${PREFIX}${token} ${label} */ `;

/** A role that the user starts with would not be shown the user's own sessions. */
const AS_USER = 'SET LOCAL ROLE NONE';
const OTHERS = 'pg_stat_activity AS other WHERE pid <> pg_backend_pid() AND usename = session_user';
const hasToken = ({ token }: Session) => `starts_with(query, ${literal(`${PREFIX}${token} `)})`;

/** Asks, through `asker`, what the server is doing with another session. */
export async function stateOf(asker: Session, session: Session): Promise<SessionState> {
  // On a slow network the last of a COPY's bytes may take long to leave this machine.
  const copied =
    asker.client.serverVersion >= 14
      ? '(SELECT bytes_processed FROM pg_stat_progress_copy AS progress WHERE progress.pid = other.pid)'
      : 'NULL';
  const [[isWorking, progress] = []] = await asker.rows(`${AS_USER};
    SELECT NOT current_setting('track_activities')::boolean
        OR bool_or(state = 'active' AND wait_event_type IS DISTINCT FROM 'Client'),
      string_agg(concat(state_change, ${copied}), ' ' ORDER BY pid)
    FROM ${OTHERS} AND ${hasToken(session)}`);
  return isWorking === 't' ? { state: 'working' } : { state: 'waiting', progress: progress ?? '' };
}

/** One that waits for a standby has committed, and is left to finish. */
const endSql = (condition: string) => `${AS_USER};
  SELECT pg_terminate_backend(pid) FROM ${OTHERS} AND state <> 'idle' AND wait_event IS DISTINCT FROM 'SyncRep' AND ${condition}`;

/** Ends the server's side of a session that has gone silent, which rolls back its transaction and frees its locks. */
export const endSessionSql = (session: Session) => endSql(hasToken(session));

/** The same for every open transaction whose label starts with these words. */
export const endLabelledSql = (label: string) =>
  endSql(`starts_with(query, ${literal(PREFIX)}) AND query ~ ${literal(`^/[*] Millrace [0-9a-f]+ ${label} `)}`);
