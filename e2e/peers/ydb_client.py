"""Reaches a server through YDB's Python SDK. Writes the rows below by BulkUpsert, or says where a table differs."""

import json
import sys
from datetime import date, datetime, timedelta
from decimal import Decimal, getcontext
from uuid import UUID

import ydb

getcontext().prec = 50
P = ydb.PrimitiveType
COLUMNS = {
    "id": (P.Int32, 1, 2),
    "flag": (P.Bool, True, False),
    "tiny": (P.Int8, -128, 127),
    "big": (P.Int64, -(2**63), 3_000_000_000),
    "unsigned": (P.Uint64, 3_000_000_000, 2**64 - 1),
    "ratio": (P.Double, 5e-324, -1.5),
    "amount": (ydb.DecimalType(22, 9), Decimal("-9999999999999.999999999"), Decimal("0.000000001")),
    "day": (P.Date, date(1970, 1, 1), date(2105, 12, 31)),
    "moment": (P.Timestamp, datetime(1970, 1, 1, 0, 0, 0, 1), datetime(2105, 12, 31, 23, 59, 59, 999999)),
    "early": (P.Timestamp64, datetime(1969, 12, 31, 23, 59, 59, 999999), datetime(1815, 6, 18)),
    "span": (P.Interval, timedelta(microseconds=-1), timedelta(hours=5)),
    "label": (P.Utf8, "", "Рига 🙂"),
    "raw": (P.String, b"\x00\xff", b""),
    "guid": (P.UUID, UUID("00112233-4455-6677-8899-aabbccddeeff"), UUID(int=1)),
}
ROWS = [{name: column[place] for name, column in COLUMNS.items()} for place in (1, 2)]
ROWS.append({**dict.fromkeys(COLUMNS), "id": 3})


def write(driver, pool, table, database):
    declared = ", ".join(f"`{name}` {'Uuid' if kind == P.UUID else kind}" for name, (kind, *_) in COLUMNS.items())
    pool.execute_with_retries(f"CREATE TABLE `{table}` ({declared}, PRIMARY KEY (id))")
    columns = ydb.BulkUpsertColumns()
    for name, (kind, *_) in COLUMNS.items():
        columns.add_column(name, ydb.OptionalType(kind))
    driver.table_client.bulk_upsert(f"{database}/{table}", ROWS, columns)


def differences(pool, table):
    found = [row for part in pool.execute_with_retries(f"SELECT * FROM `{table}` ORDER BY id") for row in part.rows]
    pairs = zip(found, ROWS, strict=True)
    return [f"{name}: {row[name]!r}" for row, wanted in pairs for name in COLUMNS if row[name] != wanted[name]]


order = json.load(sys.stdin)
config = {"endpoint": order["endpoint"], "database": order["database"], "credentials": ydb.AnonymousCredentials()}
with ydb.Driver(**config) as driver:
    driver.wait(timeout=20, fail_fast=True)
    with ydb.QuerySessionPool(driver) as pool:
        if order["action"] == "write":
            write(driver, pool, order["table"], order["database"])
        json.dump(differences(pool, order["table"]), sys.stdout)
