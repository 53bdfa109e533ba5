"""Incidents as a data frame."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ["windowStart", "lastWindowStart", "resolvedWindowStart", "acknowledgedAt"]
_FIELDS = ["id", "dataset", "status", "resolution", "kind", "title", "columns", "where", "rows", *_TIMES, "note", "url"]


def incident_frame(incidents: list[dict[str, Any]]) -> "pd.DataFrame":
    """`where` becomes a dict of column to value, in which None is a blank."""
    import pandas as pd

    rows = [{**one, "where": {part["column"]: part["value"] for part in one["where"]}} for one in incidents]
    frame = pd.DataFrame(rows, columns=_FIELDS)
    for name in _TIMES:
        frame[name] = pd.to_datetime(frame[name], utc=True)
    return frame
