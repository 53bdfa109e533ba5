"""NannyML on a table it knows nothing of: `ks` of the numbers and its default for the rest, against the first day."""

from datetime import date, timedelta

import nannyml
import pandas as pd
from weeks import Scores

PACKAGES = ["nannyml"]


def read(path: str) -> tuple[list[date], pd.DataFrame]:
    frame = pd.read_csv(path, engine="pyarrow")
    return list(pd.date_range(frame["ts"].min().date(), frame["ts"].max()).date), frame


def compare(starts: list[date], frame: pd.DataFrame) -> Scores:
    split, end = frame["ts"].searchsorted(pd.to_datetime([starts[1], starts[-1] + timedelta(days=1)]))
    calculator = nannyml.UnivariateDriftCalculator(
        column_names=[name for name in frame if name != "ts"],
        timestamp_column_name="ts",
        chunk_period="D",
        continuous_methods=["kolmogorov_smirnov"],
    )
    calculator.fit(frame[:split])
    second_day = calculator.calculate(frame[split:end]).filter(period="analysis").to_df().iloc[0]
    for column in calculator.continuous_column_names:
        yield starts[1], column, "ks", second_day[(column, "kolmogorov_smirnov", "value")]
