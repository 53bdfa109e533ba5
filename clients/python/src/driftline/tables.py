"""Tables on their way to and from the service."""

from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.parquet as pq

if TYPE_CHECKING:
    import pandas as pd

_TIMES = ["windowStart", "windowEnd", "baselineStart", "baselineEnd"]
_NUMBERS = ["value", "pValue", "threshold", "errorBound", "baselineRows"]
_OTHERS = ["column", "segmentColumn", "segmentValue", "metric", "status", "reason", "exact", "rows", "warnings"]


def to_parquet(table: Any) -> bytes:
    """Encodes a pandas, Polars or Arrow table."""
    if hasattr(table, "iloc"):
        # A named index, most often the time, is data. Row numbers left over from a filter are not.
        named = any(name is not None for name in table.index.names)
        table = pa.Table.from_pandas(table.reset_index() if named else table, preserve_index=False)
    elif hasattr(table, "to_arrow"):
        table = table.to_arrow()
    elif not hasattr(table, "__arrow_c_stream__"):
        raise TypeError(f"Expected a pandas, Polars or Arrow table, not {type(table).__name__}.")
    sink = pa.BufferOutputStream()
    pq.write_table(pa.table(table), sink, compression="zstd")
    return bytes(sink.getvalue())


def to_frame(results: list[dict[str, Any]]) -> "pd.DataFrame":
    import pandas as pd

    def flat(result: dict[str, Any]) -> dict[str, Any]:
        segment = result["segment"] or {}
        return {**result, "segmentColumn": segment.get("column"), "segmentValue": segment.get("value")}

    frame = pd.DataFrame([flat(result) for result in results], columns=_TIMES + _OTHERS[:4] + _NUMBERS + _OTHERS[4:])
    for name in _TIMES:
        frame[name] = pd.to_datetime(frame[name], utc=True)
    return frame.astype(dict.fromkeys(_NUMBERS, "float64"))
