"""Reads a benchmark file into pandas, the fastest way that its docs offer."""

from collections.abc import Iterator
from datetime import date

import pandas as pd

Weeks = dict[date, pd.DataFrame]
Scores = Iterator[tuple[date, str, str, float]]


def read_frame(path: str) -> pd.DataFrame:
    """The numeric columns and `time`. Weeks need no time of day, so that of the household file is not parsed."""
    if path.endswith(".parquet"):
        return pd.read_parquet(path)
    wanted = [name for name in pd.read_csv(path, sep=";", nrows=0) if name != "Time"]
    frame = pd.read_csv(path, sep=";", na_values=["?"], usecols=wanted, engine="pyarrow")
    codes, days = pd.factorize(frame.pop("Date"))
    frame["time"] = pd.to_datetime(days, format="%d/%m/%Y")[codes]
    return frame


def read_weeks(path: str) -> tuple[list[date], Weeks]:
    grouper = pd.Grouper(key="time", freq="W-MON", closed="left", label="left")
    weeks = {monday.date(): rows.drop(columns="time") for monday, rows in read_frame(path).groupby(grouper)}
    return list(weeks), weeks


def read_days(path: str) -> tuple[list[date], Weeks]:
    """Every column of the flights, by day."""
    frame = pd.read_csv(path, engine="pyarrow")
    starts = frame.pop("ts").dt.floor("D")
    days = {start.date(): rows for start, rows in frame.groupby(starts)}
    return list(days), days
