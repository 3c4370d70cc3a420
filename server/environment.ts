// The environment variables whose values can be wrong. Every command checks them before it does anything.
import { invalid } from '@/lib/errors';

const WHOLE = { pattern: /^[1-9]\d{0,5}$/, expected: 'a whole number of at least 1' };

const RULES = {
  MILLRACE_CONCURRENCY: WHOLE,
  MILLRACE_KEEP_DAYS: WHOLE,
  MILLRACE_THREADS: WHOLE,
  MILLRACE_MEMORY_LIMIT: { pattern: /^\d+(\.\d+)? ?[KMGT](i?B)?$/i, expected: 'a size such as 512MB or 4GB' },
  MILLRACE_LOG_LEVEL: { pattern: /^(info|warn|error|silent)$/, expected: 'info, warn, error or silent' },
};

export function checkEnvironment(): void {
  for (const [name, { pattern, expected }] of Object.entries(RULES)) {
    const text = process.env[name];
    if (text && !pattern.test(text)) throw invalid(`${name} must be ${expected}, not "${text}".`);
  }
}
