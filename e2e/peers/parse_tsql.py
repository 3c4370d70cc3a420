"""Takes a list of T-SQL batches, and gives each statement with what sqlglot makes of it."""

import json
import logging
import sys

import sqlglot

logging.disable(logging.WARNING)


def outcomes(batch):
    try:
        trees = sqlglot.parse(batch, read="tsql")
    except sqlglot.errors.SqlglotError as error:
        return [{"kind": "error", "text": f"{batch}\n{error}"}]
    return [{"kind": tree.key, "text": tree.sql("tsql")} for tree in trees if tree]


json.dump([outcome for batch in json.load(sys.stdin) for outcome in outcomes(batch)], sys.stdout)
