import { pino } from 'pino';

/** The server's own log: one JSON object to a line, on standard error. Each run has a log of its own. */
export const log = pino(
  {
    level: process.env.MILLRACE_LOG_LEVEL || 'info',
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level) => ({ level }) },
  },
  process.stderr,
);
