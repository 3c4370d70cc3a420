import { mkdir } from 'node:fs/promises';
import path from 'node:path';
import type { Part } from '@/server/connectors/source';
import { parquetRows } from '@/server/duckdb/read-parquet';
import type { SourceStep } from '@/server/plan/plan';
import type { Question } from './question';

/** Rows that a preview takes from a source that has to be fetched, and from one that DuckDB reads where it lies. */
const SAMPLE_ROWS = { fetched: 50_000, local: 250_000 };

export interface SampledSource {
  step: SourceStep;
  parts: Part[];
  /** Set when the source has more rows than this, and only this many are to be used. */
  cutAt?: number;
}

/**
 * Gets a source ready for a preview. `need` says how much of it the question looks at: `first` rows that stream out
 * until there are enough, a `sample`, or `all`.
 */
export async function sampleSource(
  question: Question,
  whole: SourceStep,
  need: 'first' | 'sample' | 'all',
): Promise<SampledSource> {
  const { duck, signal } = question;
  const { source } = whole;
  const size = source.fetch ? SAMPLE_ROWS.fetched : SAMPLE_ROWS.local;
  // A pushed aggregate or limit is answered in full, and is small.
  const isSmall = whole.scan.measures !== undefined || (whole.scan.limit ?? Infinity) <= size;
  const samples =
    need !== 'all' && !isSmall && (need === 'sample' || source.fetch !== undefined || source.dialect !== undefined);
  const step =
    samples && source.dialect ? { ...whole, scan: { ...whole.scan, order: undefined, limit: size + 1 } } : whole;

  const parts: Part[] = [];
  let fetched = 0;
  await mkdir(question.folder, { recursive: true });
  for (const partition of await source.split(step.scan, signal)) {
    if (samples && fetched > size) break;
    const part = { partition, file: path.join(question.folder, `${crypto.randomUUID()}.parquet`) };
    parts.push(part);
    if (!source.fetch) continue;
    await source.fetch(step.scan, part, { signal, onRows: () => undefined });
    fetched += await parquetRows(duck, part.file);
  }
  if (!samples) return { step, parts };
  const counted = source.fetch
    ? [{ rows: fetched }]
    : await duck.rows<{ rows: bigint }>(
        `SELECT count(*) AS rows FROM (SELECT 1 FROM (${source.select(step.scan, parts)}) LIMIT ${size + 1})`,
      );
  return { step, parts, cutAt: Number(counted[0]?.rows) > size ? size : undefined };
}
