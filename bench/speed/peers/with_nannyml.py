"""NannyML: its four methods for numbers, in weekly chunks.

It is built around one fixed reference, so it is fitted once, on the first week. That spares it a fit for each week,
and leaves only the second week with the baseline that Driftline uses.
"""

from datetime import date, timedelta

import nannyml
import pandas as pd
from weeks import Scores, read_frame

PACKAGES = ["nannyml"]
METHODS = ["kolmogorov_smirnov", "jensen_shannon", "hellinger", "wasserstein"]


def read(path: str) -> tuple[list[date], pd.DataFrame]:
    frame = read_frame(path)
    return list(pd.date_range(frame["time"].min(), frame["time"].max(), freq="W-MON").date), frame


def compare(mondays: list[date], frame: pd.DataFrame) -> Scores:
    columns = [name for name in frame if name != "time"]
    split, end = frame["time"].searchsorted(pd.to_datetime([mondays[1], mondays[-1] + timedelta(weeks=1)]))
    calculator = nannyml.UnivariateDriftCalculator(
        column_names=columns,
        treat_as_numerical=columns,
        timestamp_column_name="time",
        chunk_period="W",
        continuous_methods=METHODS,
    )
    calculator.fit(frame[:split])
    second_week = calculator.calculate(frame[split:end]).filter(period="analysis").to_df().iloc[0]
    for column in columns:
        yield mondays[1], column, "ks", second_week[(column, "kolmogorov_smirnov", "value")]
