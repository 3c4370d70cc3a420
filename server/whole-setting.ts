import { invalid } from '@/lib/errors';

/** A whole number of at least 1 from the environment. */
export function wholeSetting(name: string, fallback: number): number {
  const text = process.env[name];
  if (!text) return fallback;
  if (/^[1-9]\d{0,5}$/.test(text)) return Number(text);
  throw invalid(`${name} must be a whole number of at least 1, not "${text}".`);
}
