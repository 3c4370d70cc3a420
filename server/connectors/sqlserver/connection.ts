import { addressOf, type SqlServerConfig } from '@/lib/connections/sqlserver';
import { silenceLimit, watched } from '@/server/connectors/transactional/watchdog';
import { endSessionSql, stateAfter, stateOf } from './activity';
import { openPool, type Link, type Pool } from './driver';
import { explainError } from './errors';
import { Session, type ResultSet, type SessionOptions } from './session';
import { poolOptions } from './sign-in';

export interface Connection {
  config: SqlServerConfig;
  /** Lends one of the server's sessions. */
  session<Result>(options: SessionOptions, work: (session: Session) => Promise<Result>): Promise<Result>;
  /** One batch with small results, in a session of its own. */
  results(sql: string, options: SessionOptions): Promise<ResultSet[]>;
  close(): Promise<void>;
}

export function connect(config: SqlServerConfig): Connection {
  /** Azure SQL cannot reach one database from another, so each has a pool. */
  const pools = new Map<string | undefined, Pool>();

  function acquire({ database = config.database, signal }: SessionOptions): Promise<Link> {
    signal?.throwIfAborted();
    const pool = pools.get(database) ?? openPool(poolOptions({ ...config, database }));
    pools.set(database, pool);
    return new Promise((resolve, reject) => {
      const abort = () => reject(signal?.reason);
      signal?.addEventListener('abort', abort);
      pool
        .acquire()
        .then(
          (link) => (signal?.aborted ? link.release() : resolve(link)),
          (error: unknown) => reject(explainError(error, config)),
        )
        .finally(() => signal?.removeEventListener('abort', abort));
    });
  }

  /** Works in another session of the same database, for no longer than a sign-in may take. */
  async function aside<Result>(options: SessionOptions, work: (session: Session) => Promise<Result>) {
    // A pool of its own, since idle connections may have gone silent too.
    const pool = openPool(poolOptions({ ...config, database: options.database ?? config.database }));
    const close = () => pool.close().catch(() => {});
    options.signal?.addEventListener('abort', close);
    try {
      const link = await pool.acquire().catch((error: unknown) => {
        throw explainError(error, config);
      });
      const asker = new Session(link, config, { ...options, queryTimeout: config.connectTimeout });
      return await work(asker).finally(() => link.release());
    } finally {
      options.signal?.removeEventListener('abort', close);
      await close();
    }
  }

  /** Cuts the link if it goes silent, which fails its request. */
  function watch(request: Promise<number>, link: Link, { database, queryTimeout }: SessionOptions): Promise<number> {
    return watched(request, {
      server: `SQL Server at ${addressOf(config)}`,
      // A "queryTimeout" ends a silent request by itself. Asking before that can also free the session's locks.
      seconds: silenceLimit(config.connectTimeout, queryTimeout && queryTimeout / 2),
      traffic: () => link.traffic,
      probe: (signal) => aside({ database, signal }, (asker) => stateOf(asker, link.sessionId)).catch(stateAfter),
      abandon: (signal) =>
        aside({ database, signal }, (asker) => asker.results(endSessionSql(link.sessionId))).then(
          () => {},
          () => {},
        ),
      close: (error) => link.cut(error),
    });
  }

  const session: Connection['session'] = async (options, work) => {
    const link = await acquire(options);
    try {
      return await work(new Session(link, config, options, (request) => watch(request, link, options)));
    } finally {
      if (options.once || link.inTransaction) link.cut();
      link.release();
    }
  };

  return {
    config,
    session,
    results: (sql, options) => session(options, (lent) => lent.results(sql)),
    async close() {
      await Promise.all([...pools.values()].map((pool) => pool.close()));
    },
  };
}
