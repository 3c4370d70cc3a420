"""dlt on its fast path: Arrow tables in, Parquet load files, and a worker for each core."""

import json
import os
import sys

task = json.loads(sys.argv[1])
job = task["job"]
os.environ.update(
    RUNTIME__DLTHUB_TELEMETRY="false",
    SCHEMA__NAMING="direct",
    DATA_WRITER__FILE_MAX_ITEMS="1000000",
    DATA_WRITER__BUFFER_MAX_ITEMS="100000",
    NORMALIZE__WORKERS=str(os.cpu_count()),
)

import dlt  # noqa: E402
from dlt.sources.filesystem import filesystem, read_csv_duckdb, read_parquet  # noqa: E402


def files(path):
    return filesystem(os.path.dirname(path), file_glob=os.path.basename(path))


@dlt.resource
def from_clickhouse():
    import clickhouse_connect

    server = task["source"]
    client = clickhouse_connect.get_client(
        host=server["host"], port=server["port"], username=server["user"], password=server["password"]
    )
    with client.query_arrow_stream("SELECT * FROM facts", use_strings=True) as batches:
        yield from batches


if job == "parquet":
    rows = files(task["parquet"]) | read_parquet(chunksize=200_000, use_pyarrow=True)
elif job == "csv":
    types = {column["name"]: column["type"] for column in task["columns"]}
    rows = files(task["csv"]) | read_csv_duckdb(chunk_size=200_000, use_pyarrow=True, dtype=types, allow_quoted_nulls=False)
elif job == "postgres":
    from dlt.sources.sql_database import sql_table

    url = task["postgres"]["url"].replace("postgres:", "postgresql+psycopg2:")
    rows = sql_table(url, "facts", backend="connectorx", backend_kwargs={"return_type": "arrow_stream"})
else:
    rows = from_clickhouse

if job == "unload":
    destination = dlt.destinations.filesystem(task["out"])
else:
    server = task["target"]
    credentials = {"host": server["host"], "port": task["nativePort"], "http_port": server["port"], "secure": 0}
    signing_in = {"username": server["user"], "password": server["password"], "database": "default"}
    destination = dlt.destinations.clickhouse({**credentials, **signing_in}, table_engine_type="merge_tree")

if __name__ == "__main__":
    dataset = "result" if job == "unload" else None
    pipeline = dlt.pipeline("bench", os.path.join(task["out"], "state"), destination=destination, dataset_name=dataset)
    pipeline.run(rows, table_name="loaded", loader_file_format="parquet")
