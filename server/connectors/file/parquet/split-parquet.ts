import { countOf, formatCount } from '@/lib/format';
import { gathered } from '@/server/connectors/file/runs-of';
import type { Partition } from '@/server/connectors/source';
import type { Duck } from '@/server/duckdb/duck';
import { pathList } from '@/server/duckdb/read-parquet';
import type { Footer } from './read-footers';
import type { Span } from './parquet-sql';

/** Eight of DuckDB's row groups, or one of Arrow's. */
const PARTITION_ROWS = 2 ** 20;

/** Small files go together, and a large one is cut between its row groups. */
export async function splitParquet(duck: Duck, footers: Footer[]): Promise<Partition<Span>[]> {
  const partitions: Partition<Span>[] = [];
  let from = 0;
  for (const group of gathered(footers, PARTITION_ROWS, ({ rows }) => rows || 1)) {
    const [{ file }] = group;
    const span = { from, to: (from += group.length) };
    const rows = group.reduce((sum, footer) => sum + footer.rows, 0);
    if (rows <= PARTITION_ROWS) {
      partitions.push({
        label: file.name + (group.length > 1 ? ` and ${countOf(group.length - 1, 'other file')}` : ''),
        spec: span,
        rows,
      });
      continue;
    }
    const rowGroups = await duck.rows<{ rows: number }>(
      `SELECT any_value(row_group_num_rows)::DOUBLE AS rows FROM parquet_metadata(${pathList([file.path])})
      GROUP BY row_group_id ORDER BY row_group_id`,
    );
    let first = 0;
    for (const some of gathered(rowGroups, PARTITION_ROWS, (each) => each.rows)) {
      const count = some.reduce((sum, each) => sum + each.rows, 0);
      const label = `${file.name}, from row ${formatCount(first + 1)}`;
      partitions.push({ label, spec: { ...span, rows: [first, (first += count)] }, rows: count });
    }
  }
  return partitions;
}
