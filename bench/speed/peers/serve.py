"""Times one peer: a line of JSON names a file, and a line of JSON answers.

A peer is a module with
- PACKAGES, whose versions are reported;
- read(path), which returns the Mondays of the file's weeks, and the rows in whatever form suits it;
- compare(mondays, rows), which scores those weeks and yields the scores that Driftline defines in the same way.
"""

import json
import platform
import sys
import warnings
from importlib import import_module
from importlib.metadata import version
from time import perf_counter
from types import ModuleType
from typing import Any, Optional


def measure(peer: ModuleType, path: str, pairs: Optional[int] = None) -> dict[str, Any]:
    start = perf_counter()
    mondays, rows = peer.read(path)
    was_read = perf_counter()
    part = mondays if pairs is None else mondays[: pairs + 1]
    scores = list(peer.compare(part, rows))
    end = perf_counter()
    return {
        "reading": was_read - start,
        "comparing": end - was_read,
        "allPairs": len(mondays) - 1,
        "timedPairs": len(part) - 1,
        "scores": [
            {"windowStart": monday.isoformat(), "column": column, "metric": metric, "value": float(value)}
            for monday, column, metric, value in scores
        ],
        "versions": {"Python": platform.python_version(), **{name: version(name) for name in peer.PACKAGES}},
    }


def main(module: str) -> None:
    warnings.simplefilter("ignore")
    peer = import_module(module)
    for line in sys.stdin:
        print(json.dumps(measure(peer, **json.loads(line)), allow_nan=False), flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
