"""Prints the columns that a package, left at its defaults, flags on each day that standard input lists."""

import json
import sys
import warnings
from collections.abc import Callable

import pandas as pd

# From a day's rows and those of the day before to the flagged columns.
Judge = Callable[[pd.DataFrame, pd.DataFrame], list[str]]


def evidently_judge(_: pd.DataFrame, types: dict[str, str]) -> Judge:
    """Each day against the one before, by the test that `ValueDrift` picks. A report spends its time on plots."""
    from evidently.legacy.calculations.stattests import get_stattest
    from evidently.legacy.core import ColumnType

    def drifted(name: str, before: pd.Series, now: pd.Series) -> bool:
        if before.empty or now.empty:
            return before.empty != now.empty
        kind = ColumnType.Numerical if types[name] == "numeric" else ColumnType.Categorical
        return bool(get_stattest(before, now, kind, None)(before, now, kind, None).drifted)

    return lambda day, before: [name for name in types if drifted(name, before[name].dropna(), day[name].dropna())]


def nannyml_judge(reference: pd.DataFrame, types: dict[str, str]) -> Judge:
    """`UnivariateDriftCalculator` in daily chunks, fitted on the days before the first scored one."""
    import nannyml

    calculator = nannyml.UnivariateDriftCalculator(
        column_names=list(types),
        treat_as_categorical=[name for name, kind in types.items() if kind == "categorical"],
        timestamp_column_name="ts",
        chunk_period="D",
    )
    calculator.fit(reference)

    def judge(day: pd.DataFrame, _: pd.DataFrame) -> list[str]:
        # Otherwise each answer is appended to all the earlier ones.
        calculator.result = None
        last = calculator.calculate(day).to_df().iloc[-1]
        return [name for name in types if last[(name, "jensen_shannon", "alert")]]

    return judge


def main(package: str) -> None:
    warnings.simplefilter("ignore")
    question = json.load(sys.stdin)
    types = {one["name"]: one["type"] for one in question["columns"] if one["name"] not in question["skipped"]}
    files = {question["table"], *(case["file"] for case in question["cases"])}
    frames = {file: pd.read_parquet(file, columns=["ts", *types]) for file in files}
    table = frames[question["table"]]
    reference = table[table["ts"] < pd.Timestamp(question["firstDay"])].reset_index(drop=True)
    judge = {"evidently": evidently_judge, "nannyml": nannyml_judge}[package](reference, types)

    def rows_of(file: str, day: str) -> pd.DataFrame:
        frame, start = frames[file], pd.Timestamp(day)
        return frame[(frame["ts"] >= start) & (frame["ts"] < start + pd.Timedelta(days=1))].reset_index(drop=True)

    days = [(rows_of(one["file"], one["day"]), rows_of(question["table"], one["before"])) for one in question["cases"]]
    json.dump([judge(day, before) for day, before in days], sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1])
