import os
import random
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import TYPE_CHECKING, Any, Literal, Self, TypedDict, Unpack, overload
from urllib.parse import quote

import httpx

from .errors import ApiError, DriftDetected, DriftlineError, NotChecked, RunFailed
from .incidents import incident_frame
from .performance import performance_frame
from .tables import to_frame, to_parquet

if TYPE_CHECKING:
    import pandas as pd

Json = dict[str, Any]
Instant = str | date | datetime
Span = Literal["day", "week", "month", "all"]

_PASSING_STATUSES = {429, 502, 503, 504}


def _instant(value: Instant | None) -> str | None:
    if isinstance(value, datetime) and value.tzinfo is None:
        raise ValueError(f"{value} has no time zone. Give it one, or pass a date.")
    return value.isoformat() if isinstance(value, date) else value


def _given(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None}


def _path(dataset: str) -> str:
    return f"/v1/datasets/{quote(dataset, safe='')}"


def _query(filters: Mapping[str, Any]) -> Json:
    """`start` and `end` stand for the API's `from`, which Python reserves, and `to`."""
    others = {name: value for name, value in filters.items() if name not in ("start", "end")}
    return {**others, "from": _instant(filters.get("start")), "to": _instant(filters.get("end"))}


class _Range(TypedDict, total=False):
    start: Instant
    end: Instant


class _PerformanceFilter(_Range, total=False):
    metric: str
    span: Span


class _IncidentFilter(_Range, total=False):
    status: Literal["firing", "resolved"]
    kind: Literal["volume", "values", "schema", "relation", "performance"]


@dataclass(frozen=True)
class Run:
    """A run that succeeded."""

    id: str
    dataset: str
    windows_checked: int
    warnings: list[str]
    _client: "Driftline" = field(repr=False)
    _end: Instant | None = field(repr=False)

    def raise_on_drift(self) -> None:
        """As `Driftline.raise_on_drift`, for the latest window in this run's range."""
        self._client.raise_on_drift(self.dataset, before=self._end)


class Driftline:
    """`url` and `key` default to DRIFTLINE_URL and DRIFTLINE_API_KEY."""

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        retries: int = 5,
        timeout_seconds: float = 600,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        key = key or os.environ.get("DRIFTLINE_API_KEY")
        if not key:
            raise DriftlineError("No key: pass one, or set DRIFTLINE_API_KEY.")
        self._http = httpx.Client(
            base_url=url or os.environ.get("DRIFTLINE_URL", "http://127.0.0.1:3000"),
            headers={"Authorization": f"Bearer {key.strip()}"},
            timeout=httpx.Timeout(timeout_seconds, connect=10),
        )
        self._retries = retries
        self._sleep = sleep

    def close(self) -> None:
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def register(self, name: str, **definition: Any) -> Json:
        """Creates or replaces a dataset. Fields are spelled as in the API: `minRows=100`."""
        return self._request("PUT", _path(name), json=definition)

    def push(
        self,
        dataset: str,
        table: Any,
        *,
        at: Instant | None = None,
        role: Literal["current", "reference"] = "current",
        idempotency_key: str | None = None,
    ) -> Json:
        """Uploads a pandas, Polars or Arrow table. Retries count once; with your own key, so do reruns of your job."""
        params = _given({"at": _instant(at), "role": role})
        return self._send(f"{_path(dataset)}/batches", table, idempotency_key, params)

    def send_labels(self, dataset: str, table: Any, *, idempotency_key: str | None = None) -> Json:
        """Sends a table with the model's id and label columns. The answer says how many `matched` a prediction."""
        return self._send(f"{_path(dataset)}/labels", table, idempotency_key, {})

    def run(
        self,
        dataset: str,
        *,
        start: Instant | None = None,
        end: Instant | None = None,
        notify: bool = True,
        timeout_seconds: float = 3600,
    ) -> Run:
        """Checks every window that is due, and waits for the end."""
        request = _given({"from": _instant(start), "to": _instant(end), "notify": notify})
        run = self._request("POST", f"{_path(dataset)}/runs", json=request)
        deadline, pause = time.monotonic() + timeout_seconds, 0.05
        while run["status"] in ("queued", "running"):
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Run {run['id']} is still {run['status']} after {timeout_seconds} s.")
            self._sleep(pause)
            pause = min(pause * 1.5, 2)
            run = self._request("GET", f"/v1/runs/{run['id']}")
        if run["status"] == "failed":
            raise RunFailed(run["error"])
        return Run(run["id"], dataset, run["windowsChecked"], run["warnings"], self, end)

    def history(
        self,
        dataset: str,
        *,
        column: str | None = None,
        metric: str | None = None,
        status: str | None = None,
        segment_column: str | None = None,
        segment_value: str | None = None,
        start: Instant | None = None,
        end: Instant | None = None,
    ) -> "pd.DataFrame":
        """Every matching result, oldest first. Needs pandas."""
        filters = {
            "column": column,
            "metric": metric,
            "status": status,
            "segmentColumn": segment_column,
            "segmentValue": segment_value,
            "from": _instant(start),
            "to": _instant(end),
        }
        return to_frame(list(self._items(f"{_path(dataset)}/results", filters)))

    @overload
    def incidents(
        self, dataset: str | None = None, *, as_frame: Literal[False] = False, **filters: Unpack[_IncidentFilter]
    ) -> list[Json]: ...

    @overload
    def incidents(
        self, dataset: str | None = None, *, as_frame: Literal[True], **filters: Unpack[_IncidentFilter]
    ) -> "pd.DataFrame": ...

    def incidents(
        self, dataset: str | None = None, *, as_frame: bool = False, **filters: Unpack[_IncidentFilter]
    ) -> "list[Json] | pd.DataFrame":
        """Every matching incident, newest first, as the API gives it or as a pandas DataFrame."""
        incidents = list(self._items("/v1/incidents", {"dataset": dataset, **_query(filters)}))
        return incident_frame(incidents) if as_frame else incidents

    def acknowledge(self, incident_id: str, note: str | None = None) -> Json:
        """Records that someone has seen an incident."""
        return self._act(incident_id, "acknowledge", note)

    def accept(self, incident_id: str, note: str | None = None) -> Json:
        """Ends an incident as the new normal."""
        return self._act(incident_id, "accept", note)

    def _act(self, incident_id: str, action: str, note: str | None) -> Json:
        path = f"/v1/incidents/{quote(incident_id, safe='')}/{action}"
        return self._request("POST", path, json=_given({"note": note}))

    @overload
    def performance(
        self, dataset: str, *, as_frame: Literal[False] = False, **filters: Unpack[_PerformanceFilter]
    ) -> list[Json]: ...

    @overload
    def performance(
        self, dataset: str, *, as_frame: Literal[True], **filters: Unpack[_PerformanceFilter]
    ) -> "pd.DataFrame": ...

    def performance(
        self, dataset: str, *, as_frame: bool = False, **filters: Unpack[_PerformanceFilter]
    ) -> "list[Json] | pd.DataFrame":
        """The model's realized and estimated performance for each window and metric, oldest first."""
        items = list(self._items(f"{_path(dataset)}/performance", _query(filters)))
        return performance_frame(items) if as_frame else items

    def raise_on_drift(self, dataset: str, *, before: Instant | None = None) -> None:
        """Raises `DriftDetected` if the latest closed window drifted, in any segment, and `NotChecked` if nobody knows."""
        windows = self._items(f"{_path(dataset)}/windows", {"order": "desc", "to": _instant(before)})
        window = next((window for window in windows if window["status"] != "open"), None)
        if window is None:
            raise NotChecked(f"{dataset} has no closed window with rows.")
        if window["status"] == "pending":
            raise NotChecked(f"The window of {window['windowStart']} has rows that no run has checked.")
        drifting = {"status": "drift", "from": window["windowStart"], "to": window["windowEnd"]}
        results = [
            result
            for segment in [None, *self._request("GET", _path(dataset))["segments"]]
            for result in self._items(f"{_path(dataset)}/results", {**drifting, "segmentColumn": segment})
        ]
        if results:
            raise DriftDetected(dataset, results)
        if window["status"] == "skipped":
            raise NotChecked(f"The window of {window['windowStart']} was skipped: it has too few rows or no baseline.")

    def _send(self, path: str, table: Any, idempotency_key: str | None, params: Json) -> Json:
        headers = {
            "Content-Type": "application/vnd.apache.parquet",
            "Idempotency-Key": idempotency_key or str(uuid.uuid4()),
        }
        return self._request("POST", path, content=to_parquet(table), headers=headers, params=params)

    def _items(self, path: str, filters: Json) -> Iterator[Json]:
        cursor = None
        while True:
            page = self._request("GET", path, params=_given({**filters, "limit": 1000, "cursor": cursor}))
            yield from page["items"]
            if (cursor := page["nextCursor"]) is None:
                return

    def _request(self, method: str, path: str, **options: Any) -> Json:
        """Every request that this client makes is safe to repeat."""
        for attempt in range(self._retries + 1):
            last = attempt == self._retries
            pause = min(0.5 * 2**attempt, 30) * random.uniform(0.5, 1)
            try:
                response = self._http.request(method, path, **options)
            except httpx.TransportError as error:
                if last:
                    raise DriftlineError(f"Cannot reach Driftline at {self._http.base_url}: {error}") from error
            else:
                if last or response.status_code not in _PASSING_STATUSES:
                    break
                asked = response.headers.get("Retry-After", "")
                pause = int(asked) if asked.isdigit() else pause
            self._sleep(pause)
        if not response.is_success:
            is_problem = "problem+json" in response.headers.get("Content-Type", "")
            raise ApiError(response.status_code, response.json()["detail"] if is_problem else response.text[:500])
        body: Json = response.json()
        return body
