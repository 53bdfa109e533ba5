"""whylogs: one profile for each week, then its KS and Hellinger scores for each pair."""

from datetime import date

import whylogs
from weeks import Scores, Weeks, read_weeks
from whylogs.core import ColumnProfileView
from whylogs.viz.drift.column_drift_algorithms import KS, Hellinger, calculate_drift_scores

PACKAGES = ["whylogs"]

read = read_weeks


def null_share(view: ColumnProfileView) -> float:
    counts = view.get_metric("counts")
    return counts.null.value / counts.n.value


def compare(mondays: list[date], weeks: Weeks) -> Scores:
    columns = list(weeks[mondays[0]])
    before = whylogs.log(weeks[mondays[0]]).view()
    for monday in mondays[1:]:
        now = whylogs.log(weeks[monday]).view()
        # These come from sketches with no stated bound, so only its counts can be compared.
        for algorithm in (KS(), Hellinger()):
            calculate_drift_scores(now, before, drift_map=dict.fromkeys(columns, algorithm))
        for column in columns:
            change = null_share(now.get_column(column)) - null_share(before.get_column(column))
            yield monday, column, "null_rate", abs(change)
        before = now
