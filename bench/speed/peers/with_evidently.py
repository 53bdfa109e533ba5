"""Evidently: one report for each pair of weeks, with the six drift methods nearest to Driftline's metrics."""

from datetime import date

from evidently import DataDefinition, Dataset, Report
from evidently.metrics import ValueDrift
from weeks import Scores, Weeks, read_weeks

PACKAGES = ["evidently"]
METHODS = ["ks", "kl_div", "psi", "jensenshannon", "hellinger", "wasserstein"]

read = read_weeks


def compare(mondays: list[date], weeks: Weeks) -> Scores:
    columns = list(weeks[mondays[0]])
    definition = DataDefinition(numerical_columns=columns)
    report = Report([ValueDrift(column=column, method=method) for column in columns for method in METHODS])
    before = Dataset.from_pandas(weeks[mondays[0]], data_definition=definition)
    for monday in mondays[1:]:
        now = Dataset.from_pandas(weeks[monday], data_definition=definition)
        for metric in report.run(now, before).dict()["metrics"]:
            # The others bin in their own way, or give a p-value.
            if metric["config"]["method"] == "wasserstein":
                yield monday, metric["config"]["column"], "wasserstein_norm", metric["value"]
        before = now
