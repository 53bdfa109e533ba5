"""Answers STEM.question with STEM.answer: whether a package, left at its defaults, flags each case of each week."""

import json
import sys
import warnings
from pathlib import Path

import pandas as pd

Cells = list[float | None]
Cases = dict[str, Cells]
Flags = list[dict[str, bool]]


def evidently_report(before: Cells, week: Cases) -> dict[str, bool]:
    """`ValueDrift`, the test behind `DataDriftPreset`."""
    from evidently import DataDefinition, Dataset, Report
    from evidently.metrics import ValueDrift

    def dataset(columns: Cases) -> Dataset:
        frame = pd.DataFrame(columns, dtype=float)
        return Dataset.from_pandas(frame, data_definition=DataDefinition(numerical_columns=list(columns)))

    report = Report([ValueDrift(column=name) for name in week], include_tests=True)
    tests = report.run(dataset(week), dataset({name: before for name in week})).dict()["tests"]
    return {test["metric_config"]["params"]["column"]: test["status"] == "FAIL" for test in tests}


def evidently_flags(windows: list[Cells], cases: list[Cases]) -> Flags:
    """Each week against the one before. A report spends its time on plots, so only the test that it picks is run."""
    from evidently.legacy.calculations.stattests import get_stattest
    from evidently.legacy.core import ColumnType

    def drifted(*sides: Cells) -> bool:
        before, now = (pd.Series(cells, dtype=float).dropna() for cells in sides)
        test = get_stattest(before, now, ColumnType.Numerical, None)
        return bool(test(before, now, ColumnType.Numerical, None).drifted)

    pairs = list(zip(windows[-len(cases) - 1 :], cases))
    flags = [{name: drifted(before, cells) for name, cells in week.items()} for before, week in pairs]
    if flags[-1] != evidently_report(*pairs[-1]):
        raise RuntimeError("Evidently's test and its full report disagree on the last week")
    return flags


def nannyml_flags(windows: list[Cells], cases: list[Cases]) -> Flags:
    """`UnivariateDriftCalculator` in weekly chunks, fitted on the weeks before the first scored one."""
    import nannyml

    def frame(weeks: list[Cases]) -> pd.DataFrame:
        monday = pd.Timestamp("2024-01-01")
        parts = [
            pd.DataFrame(week, dtype=float).assign(time=monday + pd.Timedelta(weeks=i)) for i, week in enumerate(weeks)
        ]
        return pd.concat(parts, ignore_index=True)

    names = list(cases[0])
    calculator = nannyml.UnivariateDriftCalculator(column_names=names, timestamp_column_name="time", chunk_period="W")
    calculator.fit(frame([{name: cells for name in names} for cells in windows[: -len(cases)]]))
    table = calculator.calculate(frame(cases)).filter(period="analysis").to_df()
    return [{name: bool(row[(name, "jensen_shannon", "alert")]) for name in names} for _, row in table.iterrows()]


def main(package: str, stems: list[str]) -> None:
    warnings.simplefilter("ignore")
    flags_of = {"evidently": evidently_flags, "nannyml": nannyml_flags}[package]
    for stem in stems:
        question = json.loads(Path(f"{stem}.question").read_text(encoding="utf-8"))
        flags = flags_of(question["windows"], question["cases"])
        if len(flags) != len(question["cases"]):
            raise RuntimeError(f"{package} answered for {len(flags)} of {len(question['cases'])} weeks")
        Path(f"{stem}.answer").write_text(json.dumps(flags), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
