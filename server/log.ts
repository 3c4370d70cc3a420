import { pino } from 'pino';
import { invalid } from '@/lib/errors';

const LEVELS = ['info', 'warn', 'error', 'silent'];
const level = process.env.MILLRACE_LOG_LEVEL || 'info';
if (!LEVELS.includes(level)) throw invalid(`MILLRACE_LOG_LEVEL must be one of ${LEVELS.join(', ')}, not "${level}".`);

/** The server's own log: one JSON object to a line, on standard error. Each run has a log of its own. */
export const log = pino(
  {
    level,
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label) => ({ level: label }) },
  },
  process.stderr,
);
