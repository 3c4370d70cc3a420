import type { SqlServerConfig } from '@/lib/connections/sqlserver';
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

  const session: Connection['session'] = async (options, work) => {
    const link = await acquire(options);
    try {
      return await work(new Session(link, config, options));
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
