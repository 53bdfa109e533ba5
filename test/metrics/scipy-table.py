"""Writes scipy-table.json, the reference for test/metrics. Run: python test/metrics/scipy-table.py"""

import json
import math
from pathlib import Path

import numpy as np
import scipy
from scipy import optimize, special, stats

RANDOM = np.random.default_rng(20_070_108)
SHARES = [1e-6, 0.001, 0.1, 0.3, 0.5, 0.9, 0.999]

LAWS = {
    "normal": (("mean", "sd"), stats.norm, [(0, 1), (1e6, 25), (-3, 0.01)]),
    "uniform": (("min", "max"), lambda low, high: stats.uniform(low, high - low), [(0, 1), (-5, 20)]),
    "lognormal": (("mu", "sigma"), lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)), [(0, 1), (5, 2.5)]),
    "gamma": (
        ("shape", "scale"),
        lambda shape, scale: stats.gamma(shape, scale=scale),
        [(2, 3), (0.05, 1), (1, 0.5), (150, 0.1), (3000, 2), (200_000, 1)],
    ),
    "loggamma": (
        ("shape", "scale"),
        lambda shape, scale: stats.loggamma(shape, loc=math.log(scale)),
        [(2, 3), (0.01, 1), (400, 0.25)],
    ),
    "beta": (("alpha", "beta"), stats.beta, [(2, 5), (0.5, 0.5), (1, 3), (0.1, 40), (900, 2500)]),
    "chisquare": (("df",), stats.chi2, [(4,), (1,), (2.5,), (16_383,)]),
    "exponential": (("rate",), lambda rate: stats.expon(scale=1 / rate), [(1,), (0.002,)]),
}


def draw(law, size):
    return [float(f"{value:.8g}") for value in law.rvs(size, random_state=RANDOM)]


def law_rows():
    for name, (keys, make, cases) in LAWS.items():
        for parameters in cases:
            law = make(*parameters)
            points = [[share, x, law.pdf(x), law.cdf(x)] for share, x in zip(SHARES, law.ppf(SHARES))]
            sample = draw(law, 25)
            test = stats.kstest(sample, law.cdf)
            distribution = {"name": name, **dict(zip(keys, parameters))}
            yield {"distribution": distribution, "points": points, "sample": sample, "ks": test.statistic, "p": test.pvalue}


def one_sample_rows():
    """Both sides of every border between SciPy's methods."""
    for n in [1, 2, 3, 10, 50, 140, 141, 300, 1000, 1001, 5040, 100_000, 100_001, 1_000_000, 1_000_001, 50_000_000]:
        gaps = [0.4 / n, 0.8 / n, 1.5 / n, 0.49, 0.5, 0.75, 1 - 0.5 / n]
        gaps += [factor * (1.4 / n) ** (2 / 3) for factor in (0.99, 1.01)]
        gaps += [math.sqrt(spread / n) for spread in (0.3, 0.75, 0.76, 1.4, 2.19, 2.21, 3.99, 4.01, 18, 100, 330, 371)]
        for d in gaps:
            if d < 1 and (n <= 5040 or n * d * d < 400):
                yield [n, d, stats.kstwo.sf(d, n)]


def two_sample_rows():
    """The samples are 0, 1, 2, … and as many evenly spaced values over the same span, moved by `shift` spans."""
    sizes = [(1, 1), (2, 7), (30, 30), (100, 101), (64, 480), (999, 1000), (1000, 1000)]
    sizes += [(1, 1001), (40, 5000), (1001, 1001), (1003, 1003), (10_080, 10_078)]
    for n, m in sizes:
        for shift in [0.0003, 0.0107, 0.0503, 0.2011, 0.5501, 1.5]:
            method = "exact" if max(n, m) <= 1000 else "asymp"
            test = stats.ks_2samp(np.arange(n), (np.arange(m) / m + shift) * n, method=method)
            yield [n, m, shift, test.statistic, test.pvalue]


def chi_square_rows():
    for df in [1, 2, 9, 99, 250, 2000, 16_383, 250_000]:
        for p in [0.999, 0.5, 0.01, 1e-12, 1e-200]:
            x = stats.chi2.isf(p, df)
            yield [df, x, stats.chi2.sf(x, df)]


def estimate_rows():
    """Maximum-likelihood fits with no parameter given, and with one."""
    x = np.array(draw(stats.beta(2, 5), 60))
    logs = np.log(x)
    shape, _, scale = stats.gamma.fit(x, floc=0)
    log_shape, _, log_scale = stats.gamma.fit(np.exp(x), floc=0)
    alpha, beta, _, _ = stats.beta.fit(x, floc=0, fscale=1)
    half_df = optimize.brentq(lambda a: special.digamma(a) - logs.mean() + math.log(2), 0.01, 100)
    fits = [
        ({"name": "normal"}, dict(zip(("mean", "sd"), stats.norm.fit(x)))),
        ({"name": "normal", "mean": 0}, {"sd": stats.norm.fit(x, floc=0)[1]}),
        ({"name": "uniform"}, {"min": x.min(), "max": x.max()}),
        ({"name": "uniform", "min": 0}, {"max": x.max()}),
        ({"name": "lognormal"}, {"mu": logs.mean(), "sigma": stats.lognorm.fit(x, floc=0)[0]}),
        ({"name": "lognormal", "mu": -1}, {"sigma": stats.lognorm.fit(x, floc=0, fscale=math.exp(-1))[0]}),
        ({"name": "gamma"}, {"shape": shape, "scale": scale}),
        ({"name": "gamma", "shape": 2}, {"scale": stats.gamma.fit(x, floc=0, fa=2)[2]}),
        ({"name": "gamma", "scale": 2}, {"shape": half_df}),
        ({"name": "loggamma"}, {"shape": log_shape, "scale": log_scale}),
        ({"name": "beta"}, {"alpha": alpha, "beta": beta}),
        ({"name": "beta", "alpha": 3}, {"beta": stats.beta.fit(x, floc=0, fscale=1, fa=3)[1]}),
        ({"name": "beta", "beta": 3}, {"alpha": stats.beta.fit(x, floc=0, fscale=1, fb=3)[0]}),
        ({"name": "chisquare"}, {"df": 2 * half_df}),
        ({"name": "exponential"}, {"rate": 1 / stats.expon.fit(x, floc=0)[1]}),
    ]
    yield {"sample": x.tolist(), "fits": fits}


def main():
    sections = {
        "laws": law_rows(),
        "oneSample": one_sample_rows(),
        "twoSample": two_sample_rows(),
        "chiSquare": chi_square_rows(),
        "estimates": estimate_rows(),
    }
    parts = [f'"scipy": "{scipy.__version__}"']
    for name, rows in sections.items():
        lines = ",\n".join(json.dumps(row, allow_nan=False) for row in rows)
        parts.append(f'"{name}": [\n{lines}\n]')
    Path(__file__).with_suffix(".json").write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    main()
