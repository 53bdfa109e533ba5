"""KL over distinct values in PySpark, by group-by and joins, on the household file."""

import os
import tempfile
from datetime import date

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as f

UNSEEN = 0.0001

Scores = list[tuple[date, str, str, float]]

spark = (
    SparkSession.builder.master("local[*]")
    .config("spark.driver.memory", "2g")
    # The default of 200 is meant for a cluster.
    .config("spark.sql.shuffle.partitions", os.cpu_count())
    .config("spark.sql.warehouse.dir", tempfile.gettempdir())
    .config("spark.ui.enabled", False)
    .config("spark.ui.showConsoleProgress", False)
    .getOrCreate()
)


def read_rows(path: str) -> tuple[list[date], DataFrame]:
    """The rows, cached, with the Monday of each."""
    spark.catalog.clearCache()
    with open(path, encoding="utf-8") as file:
        columns = file.readline().strip().split(";")[2:]
    schema = ", ".join(["Date string", "Time string", *(f"{name} double" for name in columns)])
    table = spark.read.csv(path, schema=schema, sep=";", header=True, nullValue="?")
    rows = table.select(f.trunc(f.to_date("Date", "d/M/yyyy"), "week").alias("monday"), *columns).cache()
    return sorted(row.monday for row in rows.select("monday").distinct().collect()), rows


def value_counts(rows: DataFrame) -> DataFrame:
    cells = rows.unpivot("monday", None, "column", "value").dropna()
    return cells.groupBy("monday", "column", "value").count()


def divergences(before: DataFrame, now: DataFrame) -> Scores:
    """Scores each week of counts in `now` against the week before it in `before`."""
    p, q = f.col("p"), f.col("q")
    joined = (
        before.withColumn("monday", f.date_add("monday", 7))
        .withColumnRenamed("count", "p")
        .join(now.withColumnRenamed("count", "q"), ["monday", "column", "value"], "outer")
        .withColumns({side: f.coalesce(f.col(side).cast("double"), f.lit(UNSEEN)) for side in "pq"})
    )
    # Normalising inside the sum would take a second pass.
    kl = f.sum(p * f.log(p / q)) / f.sum(p) + f.log(f.sum(q) / f.sum(p))
    found = joined.groupBy("monday", "column").agg(kl).collect()
    return [(monday, column, "kl", value) for monday, column, value in found]
