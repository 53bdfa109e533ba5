"""PySpark: one query for each pair of weeks, which covers all columns."""

from datetime import date

from pyspark.sql import DataFrame
from spark_kl import Scores, divergences, read_rows, value_counts

PACKAGES = ["pyspark"]

read = read_rows


def compare(mondays: list[date], rows: DataFrame) -> Scores:
    counts = [value_counts(rows.where(rows.monday == monday)) for monday in mondays]
    return [score for before, now in zip(counts, counts[1:]) for score in divergences(before, now)]
