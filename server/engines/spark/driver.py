"""Runs a compiled job for Millrace, and tells it what happens: a line of JSON for each event, after a mark."""

import json
import os
import re
import sys
import threading
import time
import traceback

from pyspark.sql import SparkSession

BRIEF = json.loads(os.environ.pop("MILLRACE_BRIEF"))
current = {"node": None}
telling = threading.Lock()


def tell(**event):
    with telling:
        sys.stdout.write(f"\n{BRIEF['mark']}{json.dumps(event)}\n")
        sys.stdout.flush()


def stop_with_millrace(spark):
    """Millrace closes this input to cancel or once it knows the outcome, and so does its death."""
    getattr(spark.sparkContext._jvm.System, "in").read()
    spark.stop()
    os._exit(0)


def report_tasks(status):
    last = None
    while True:
        time.sleep(0.25)
        node = current["node"]
        jobs = [status.getJobInfo(job) for job in status.getActiveJobsIds()]
        stages = [status.getStageInfo(stage) for job in jobs if job for stage in job.stageIds]
        # A stage that an earlier job has worked out is listed too, and never starts.
        begun = [stage for stage in stages if stage and stage.numActiveTasks + stage.numCompletedTasks > 0]
        tasks = {"done": sum(each.numCompletedTasks for each in begun), "total": sum(each.numTasks for each in begun)}
        if begun and node == current["node"] and (node, tasks) != last:
            tell(event="tasks", node=node, **tasks)
            last = (node, tasks)


def watched(spark, step, node):
    def run(*inputs):
        current["node"] = node
        spark.sparkContext.setJobGroup(step.__name__, step.__name__)
        tell(event="started", node=node)
        result = step(*inputs)
        first = result[0] if isinstance(result, tuple) else result
        tell(event="finished", node=node, rows=first if isinstance(first, int) else None)
        return result

    return run


def describe(error):
    """With the Java stack, whose last cause is the root one."""
    if type(error) is ValueError:
        return str(error)
    java_stack = getattr(error, "stackTrace", None) or getattr(error, "_stackTrace", None) or ""
    return "".join(traceback.format_exception_only(type(error), error)) + java_stack


def main():
    secrets = BRIEF["secretSettings"]
    hidden = "|".join(["(?i)secret|password|token|access[.]?key", *map(re.escape, secrets)])
    spark = SparkSession.builder.config(map={**secrets, "spark.redaction.regex": hidden}).getOrCreate()
    spark.sparkContext.setLogLevel("WARN")
    threading.Thread(target=stop_with_millrace, args=[spark]).start()
    threading.Thread(target=report_tasks, args=[spark.sparkContext.statusTracker()], daemon=True).start()
    tell(event="ready", version=spark.version, ui=spark.sparkContext.uiWebUrl)

    job = {"__name__": "job"}
    with open(sys.argv[1], encoding="utf-8") as file:
        exec(compile(file.read(), "job.py", "exec"), job)
    for name, node in BRIEF["steps"].items():
        job[name] = watched(spark, job[name], node)
    job["main"]()
    tell(event="succeeded")


try:
    main()
except Exception as error:
    tell(event="failed", node=current["node"], text=describe(error), worded=type(error) is ValueError)
