"""pandas with SciPy on a table it knows nothing of: `kl` of every column and `ks` of the numbers, from day to day."""

from datetime import date

import pandas as pd
from scipy import stats
from weeks import Scores, Weeks, read_days

PACKAGES = ["pandas", "scipy", "numpy", "pyarrow"]

read = read_days


def kl(before: pd.Series, now: pd.Series) -> float:
    return stats.entropy(*(side.to_numpy(float) for side in before.align(now, fill_value=0.0001)))


def compare(starts: list[date], days: Weeks) -> Scores:
    for column in days[starts[0]]:
        before = days[starts[0]][column].dropna()
        counts_before = before.value_counts().astype(float)
        for start in starts[1:]:
            now = days[start][column].dropna()
            counts = now.value_counts().astype(float)
            yield start, column, "kl", kl(counts_before, counts)
            if pd.api.types.is_numeric_dtype(now):
                yield start, column, "ks", stats.ks_2samp(before, now, method="asymp").statistic
            before, counts_before = now, counts
