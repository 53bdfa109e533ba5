"""PySpark: a single query for all weeks and columns."""

from datetime import date

from pyspark.sql import DataFrame
from spark_kl import Scores, divergences, read_rows, value_counts

PACKAGES = ["pyspark"]

read = read_rows


def compare(mondays: list[date], rows: DataFrame) -> Scores:
    counts = value_counts(rows).cache()
    return divergences(counts.where(counts.monday < mondays[-1]), counts.where(counts.monday > mondays[0]))
