// The Python that a job's steps have in common. A job gets the pieces that it calls.
import { FAILED_COLUMN } from '@/server/plan/gate';
import { sparkName } from '@/server/engines/spark/sql/spelling';

/** What the translated SQL counts on. */
export const SETTINGS = {
  'spark.sql.ansi.enabled': 'true',
  'spark.sql.ansi.doubleQuotedIdentifiers': 'false',
  'spark.sql.caseSensitive': 'true',
  'spark.sql.session.timeZone': 'UTC',
  'spark.sql.timestampType': 'TIMESTAMP_LTZ',
  'spark.sql.decimalOperations.allowPrecisionLoss': 'false',
  'spark.sql.variable.substitute': 'false',
  'spark.sql.parser.escapedStringLiterals': 'false',
  'spark.sql.csv.parser.columnPruning.enabled': 'false',
  'spark.sql.parquet.outputTimestampType': 'TIMESTAMP_MICROS',
  'spark.sql.parquet.datetimeRebaseModeInRead': 'CORRECTED',
  'spark.sql.parquet.datetimeRebaseModeInWrite': 'CORRECTED',
  'spark.sql.parquet.int96RebaseModeInRead': 'CORRECTED',
  // These would take the order of rows, or the place of a check, out of the job's hands.
  'spark.sql.optimizer.excludedRules': 'org.apache.spark.sql.catalyst.optimizer.EliminateSorts',
};

const FAILED = sparkName(FAILED_COLUMN.name);

export const HELPERS: Record<string, string> = {
  read_csv: String.raw`def read_csv(paths, width, **dialect):
    """Every field as text. An empty one is NULL, unless it is in quotes."""
    schema = ", ".join(f"f{index} STRING" for index in range(width))
    options = {"mode": "FAILFAST", "nullValue": "\0null", "maxColumns": width + 1, **dialect}
    return spark.read.options(**options).csv(paths, schema=schema)`,

  read_parquet: `def read_parquet(paths, by_duckdb=False):
    if by_duckdb:
        # DuckDB pads the last run of a page, which Spark's faster reader takes for damage.
        spark.conf.set("spark.sql.parquet.enableVectorizedReader", "false")
    rows = spark.read.option("recursiveFileLookup", True).parquet(*paths)
    return rows.toDF(*[f"f{index}" for index in range(len(rows.columns))])`,

  read_jdbc: `def read_jdbc(options, queries):
    """A task for each query."""
    parts = [spark.read.format("jdbc").options(query=query, **options).load() for query in queries]
    rows = functools.reduce(DataFrame.union, parts)
    return rows.toDF(*[f"f{index}" for index in range(len(rows.columns))])`,

  exactly: String.raw`def exactly(field, as_type, pattern):
    """Casts text that has the pattern, and stops at any other, which a cast might round or cut."""
    text = F.col(field)
    refusal = F.raise_error(F.concat(F.lit(f"Not written as a plain {as_type}: "), text))
    return F.when(text.isNull() | text.rlike(rf"\A(?:{pattern})\z"), text).otherwise(refusal).cast(as_type)`,

  count_checked: `def count_checked(judged, checks, at_least=0, at_most=None):
    """Counts the rows, and stops if one has failed any of these checks."""
    counts = dict(judged.groupBy("${FAILED}").count().collect())
    total = sum(counts.values())
    if total < at_least or (at_most is not None and total > at_most):
        limit = f"at least {at_least:,}" if total < at_least else f"at most {at_most:,}"
        raise ValueError(f"{total:,} {'row' if total == 1 else 'rows'} arrived, and the check wants {limit}.")
    for index, (value, problem, advice) in enumerate(checks):
        if index in counts:
            shown = judged.where(f"${FAILED} = {index}").selectExpr(f"left(CAST({value} AS STRING), 80)").first()[0]
            subject = "1 row has" if counts[index] == 1 else f"{counts[index]:,} rows have"
            example = "" if shown is None else f' (such as "{shown}")'
            raise ValueError(f"{subject} {problem}{example}. {advice}")
    return counts.get(None, 0)`,

  write_file: `def write_file(rows, path, file_format, **options):
    """Spark writes a folder of parts. This makes it one part, and gives that the folder's name."""
    folder = f"{path}.parts"
    rows.coalesce(1).write.mode("overwrite").format(file_format).options(**options).save(folder)
    os.replace(os.path.join(folder, next(name for name in os.listdir(folder) if name.startswith("part-"))), path)
    shutil.rmtree(folder)`,
};

export const IMPORTS = ['functools', 'os', 'shutil'];
