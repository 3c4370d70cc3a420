import { MillraceError } from '@/lib/errors';
import type { Column } from '@/lib/types/column';
import type { InputFile } from '@/server/connectors/file/list-files';
import { gathered } from '@/server/connectors/file/runs-of';
import type { Duck } from '@/server/duckdb/duck';
import { pathList, readParquet } from '@/server/duckdb/read-parquet';

/** A column, and what in it DuckDB would misread without a word. */
export type StoredColumn = Column & {
  /** Its name in the file, which DuckDB changes if it is empty or repeated. */
  storedName: string;
  /** It has Parquet's type for a column with no values. */
  untyped: boolean;
  int96: boolean;
  /** It is stored in the way that every reader takes for its type. */
  usual: boolean;
  /** It may hold nanoseconds, and DuckDB reads microseconds. */
  nanos: boolean;
  /** It has decimals of more than 38 digits. */
  wide: boolean;
};

/** Files with the same schema share one `columns`. */
export type Footer = { file: InputFile; rows: number; columns: StoredColumn[]; layout: number; writer: string };

const USUAL =
  /^((BOOLEAN|FLOAT|DOUBLE) \2|INT(32|64) (U?(TINY|SMALL|BIG)INT|U?INTEGER|DATE|TIMESTAMP( WITH TIME ZONE)?)|(INT\d\d|FIXED\w+) DECIMAL.*|BYTE_ARRAY VARCHAR)$/;

type Element = { name: string; children: number; type: string; logical: string; digits: number };

export async function readFooters(duck: Duck, files: InputFile[]): Promise<Footer[]> {
  const layouts = new Map<string, Pick<Footer, 'columns' | 'layout'>>();
  const footers: Footer[] = [];
  for (const some of gathered(files, 200, () => 1)) {
    const paths = pathList([...new Set(some.map((file) => file.path))]);
    const found = await duck.rows<{ path: string; rows: bigint; schema: string; writer: string; spark: boolean }>(
      `SELECT parquet_file_metadata[1].file_name AS path, parquet_file_metadata[1].num_rows AS rows,
        coalesce(parquet_file_metadata[1].created_by, '') AS writer,
        list_contains([each.key FOR each IN parquet_kv_metadata], 'org.apache.spark.version'::BLOB) AS spark,
        to_json([{ name: each.name, children: coalesce(each.num_children, 0), type: coalesce(each.type, ''),
          logical: coalesce(each.logical_type, ''), digits: coalesce(each.precision, 0), read: each.duckdb_type,
          repetition: each.repetition_type, converted: each.converted_type } FOR each IN parquet_schema[2:]])::VARCHAR AS schema
      FROM parquet_full_metadata(${paths})`,
    );
    for (const file of some) {
      const footer = found.find(({ path }) => path === file.path);
      if (!footer) throw new MillraceError(`"${file.name}" has no Parquet footer. Get the file again.`);
      const key = `${footer.spark}${footer.schema}`;
      const known = layouts.get(key) ?? {
        layout: layouts.size,
        columns: storedColumns(
          await duck.describe(`FROM ${readParquet([file.path])}`),
          JSON.parse(footer.schema),
          footer.spark,
        ),
      };
      layouts.set(key, known);
      footers.push({ file, rows: Number(footer.rows), writer: footer.writer, ...known });
    }
  }
  return footers;
}

/** The schema lists each column and then its parts, depth first. Spark has only microseconds to write. */
function storedColumns(columns: Column[], schema: Element[], spark: boolean): StoredColumn[] {
  let at = 0;
  return columns.map((column) => {
    const from = at;
    for (let open = 1; open > 0; open--) open += schema[at++]?.children ?? 0;
    const parts = schema.slice(from, at);
    const int96 = parts.some(({ type }) => type === 'INT96');
    return {
      ...column,
      storedName: parts[0]?.name ?? column.name,
      untyped: parts[0]?.logical === 'NullType()',
      int96,
      usual: USUAL.test(`${parts[0]?.type} ${column.type}`),
      nanos: (int96 && !spark) || parts.some(({ logical }) => /^Timestamp.*UTC=1.*NanoSeconds/.test(logical)),
      wide: parts.some(({ digits }) => digits > 38),
    };
  });
}
