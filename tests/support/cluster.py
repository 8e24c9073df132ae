"""A Spark cluster of separate executor processes, on loopback."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from support.build import BUILD_DIR, ROOT

ENVIRONMENT = {
    "SPARK_LOCAL_IP": "127.0.0.1",
    "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
    "PYSPARK_PYTHON": sys.executable,
    "PYTHONPATH": str(ROOT / "bindings" / "python"),
    "RISK_BUILD_DIR": str(BUILD_DIR),
}


@contextmanager
def session(executors: int) -> Iterator[Any]:
    """Each executor has one core. A task may fail twice."""
    import pyspark
    from pyspark.sql import SparkSession

    os.environ.update(ENVIRONMENT, SPARK_HOME=str(Path(pyspark.__file__).parent))
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
        "spark.task.maxFailures": "3",
        "spark.sql.shuffle.partitions": "4",
        "spark.sql.session.timeZone": "UTC",
        **{f"spark.executorEnv.{name}": value for name, value in ENVIRONMENT.items()},
    }
    builder = SparkSession.builder.master(f"local-cluster[{executors},1,1024]")
    spark = builder.config(map=settings).getOrCreate()
    try:
        deadline = time.monotonic() + 120
        # The driver is listed too.
        while spark.sparkContext._jsc.sc().getExecutorMemoryStatus().size() <= executors:
            if time.monotonic() > deadline:
                raise TimeoutError("the executors did not start")
            time.sleep(0.2)
        yield spark
    finally:
        spark.stop()
