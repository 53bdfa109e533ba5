"""pandas with SciPy: the metrics of docs/metrics.md that have a standard form. Each week is sorted and counted once."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats
from scipy.spatial.distance import jensenshannon
from weeks import Scores, Weeks, read_weeks

PACKAGES = ["pandas", "scipy", "numpy", "pyarrow"]
BINS = 10
EXACT_LIMIT = 16_384

Numbers = NDArray[np.float64]
read = read_weeks


@dataclass
class Sample:
    ordered: Numbers
    values: Numbers
    counts: Numbers
    null_share: float


def sample_of(cells: pd.Series) -> Sample:
    ordered = np.sort(cells.dropna().to_numpy())
    starts = np.flatnonzero(np.diff(ordered, prepend=-np.inf))
    return Sample(ordered, ordered[starts], np.diff(starts, append=len(ordered)), 1 - len(ordered) / len(cells))


def kl_over_values(before: Sample, now: Sample) -> float:
    union = np.union1d(before.values, now.values)
    sides = np.full((2, len(union)), 0.0001)
    for side, sample in zip(sides, (before, now)):
        side[np.searchsorted(union, sample.values)] = sample.counts
    return stats.entropy(*sides)


def bin_counts(before: Sample, now: Sample) -> Numbers:
    size = len(before.ordered)
    edges = np.unique(before.ordered[(np.arange(1, BINS) * size - 1) // BINS])
    heavy = edges[before.counts[np.searchsorted(before.values, edges)] * BINS >= size]
    edges = np.union1d(edges, np.nextafter(heavy, -np.inf))
    below = [np.searchsorted(sample.ordered, [-np.inf, *edges, np.inf], side="right") for sample in (before, now)]
    counts = np.diff(below)
    return counts[:, counts.sum(axis=0) > 0]


def shares(counts: Numbers) -> Numbers:
    return counts / counts.sum(axis=1, keepdims=True)


def metrics(before: Sample, now: Sample) -> dict[str, float]:
    counts = bin_counts(before, now)
    p, q = shares(counts)
    smooth_p, smooth_q = shares(counts + 0.5)
    distance = stats.wasserstein_distance(before.values, now.values, before.counts, now.counts)
    found = {
        "ks": stats.ks_2samp(before.ordered, now.ordered, method="asymp").statistic,
        "kl_binned": stats.entropy(smooth_p, smooth_q),
        "psi": np.sum((smooth_p - smooth_q) * np.log(smooth_p / smooth_q)),
        "js": jensenshannon(p, q, base=2),
        "hellinger": np.linalg.norm(np.sqrt(p) - np.sqrt(q)) / np.sqrt(2),
        "wasserstein": distance,
        "wasserstein_norm": distance / max(before.ordered.std(), 0.001),
        "null_rate": abs(before.null_share - now.null_share),
    }
    # Past the limit Driftline skips this one, so SciPy may too.
    if max(len(before.values), len(now.values)) <= EXACT_LIMIT:
        found["kl"] = kl_over_values(before, now)
    return found


def compare(mondays: list[date], weeks: Weeks) -> Scores:
    for column in weeks[mondays[0]]:
        before = sample_of(weeks[mondays[0]][column])
        for monday in mondays[1:]:
            now = sample_of(weeks[monday][column])
            yield from ((monday, column, metric, value) for metric, value in metrics(before, now).items())
            before = now
