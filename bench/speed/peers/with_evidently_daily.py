"""Evidently on a table it knows nothing of: its drift preset, with its own choice of methods, from day to day."""

from datetime import date

from evidently import Dataset, Report
from evidently.presets import DataDriftPreset
from weeks import Scores, Weeks, read_days

PACKAGES = ["evidently"]

read = read_days


def compare(starts: list[date], days: Weeks) -> Scores:
    report = Report([DataDriftPreset()])
    before = Dataset.from_pandas(days[starts[0]])
    for start in starts[1:]:
        now = Dataset.from_pandas(days[start], data_definition=before.data_definition)
        for metric in report.run(now, before).dict()["metrics"]:
            if str(metric["config"].get("method")).lower().startswith("wasserstein"):
                yield start, metric["config"]["column"], "wasserstein_norm", metric["value"]
        before = now
