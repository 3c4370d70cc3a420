"""A job as a Spark user would write it, with large batches and a task for each core."""

import json
import os
import sys

from pyspark.sql import SparkSession

task = json.loads(sys.argv[1])
job = task["job"]
spark = SparkSession.builder.config("spark.sql.session.timeZone", "UTC").getOrCreate()
spark.sparkContext.setLogLevel("ERROR")
cores = os.cpu_count()
spark.conf.set("spark.sql.shuffle.partitions", cores)
spark.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
# The faster reader refuses DuckDB's padding of a page that has NULLs.
spark.conf.set("spark.sql.parquet.enableVectorizedReader", not task["hasNulls"])
# The drivers take no timestamp without a zone.
spark.conf.set("spark.sql.parquet.inferTimestampNTZ.enabled", False)


def clickhouse(server, table):
    return {
        "url": f"jdbc:clickhouse://{server['host']}:{server['port']}/default?compress=0&http_connection_provider=HTTP_URL_CONNECTION",
        "driver": "com.clickhouse.jdbc.ClickHouseDriver",
        "dbtable": table,
        "user": server["user"],
        "password": server["password"],
    }


def in_partitions(options):
    bounds = {"partitionColumn": task["key"], "lowerBound": task["keys"][0], "upperBound": task["keys"][1]}
    return spark.read.format("jdbc").options(fetchsize=100_000, numPartitions=2 * cores, **bounds, **options).load()


if job == "join":
    spark.read.parquet(task["parquet"]).createTempView("facts")
    spark.read.parquet(task["customers"]).createTempView("customers")
    rows = spark.sql(task["join"])
elif job == "parquet":
    rows = spark.read.parquet(task["parquet"])
elif job == "csv":
    schema = ", ".join(f"{column['name']} {column['type'].replace('VARCHAR', 'STRING')}" for column in task["columns"])
    rows = spark.read.csv(task["csv"], schema, header=True, escape='"', nullValue="\0")
elif job == "postgres":
    server = task["postgres"]
    url = f"jdbc:postgresql://{server['host']}:{server['port']}/postgres"
    signing_in = {"user": server["user"], "password": server["password"]}
    rows = in_partitions({"url": url, "driver": "org.postgresql.Driver", "dbtable": "facts", **signing_in})
else:
    rows = in_partitions(clickhouse(task["source"], "facts"))

if job in ("join", "unload"):
    rows.write.parquet(os.path.join(task["out"], "result"))
else:
    options = clickhouse(task["target"], "loaded")
    rows.write.format("jdbc").options(batchsize=200_000, isolationLevel="NONE", **options).save(mode="append")
