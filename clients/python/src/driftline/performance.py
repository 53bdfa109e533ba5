"""A model's performance as a table."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ["windowStart", "windowEnd"]
_NUMBERS = ["realized", "estimated", "low", "high", "errorBound"]


def performance_frame(items: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(items, columns=[*_TIMES, "metric", *_NUMBERS, "reason", "rows", "labelledRows"])
    for name in _TIMES:
        frame[name] = pd.to_datetime(frame[name], utc=True)
    return frame.astype(dict.fromkeys(_NUMBERS, "float64"))
