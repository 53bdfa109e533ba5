import queue
from base64 import b64encode
from datetime import date, datetime
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import KEY, serving
from retrain import receiver

from driftline import ApiError, DriftDetected, Driftline, DriftlineError, NotChecked, RunFailed

ADMIN = {"Authorization": f"Bearer {KEY}"}


def weeks(*starts, first=0):
    """A week of 100 rising values for each start. Two weeks that start d apart have a ks of d / 100."""
    monday = pd.Timestamp("2025-01-06")
    rows = [
        (monday + pd.Timedelta(weeks=first + week, minutes=step), float(start + step), "ab"[step % 2])
        for week, start in enumerate(starts)
        for step in range(100)
    ]
    return pd.DataFrame(rows, columns=["t", "x", "shop"])


def register(client, name, **settings):
    columns = [{"name": "x", "type": "numeric", "thresholds": {"ks": 0.3}}]
    client.register(name, time={"columns": ["t"]}, columns=columns, paused=True, **settings)


KINDS = {
    "pandas": lambda frame: frame,
    "time-index": lambda frame: frame.set_index("t"),
    "polars": pl.from_pandas,
    "arrow": pa.Table.from_pandas,
}


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_table_gives_the_same_history(client, kind):
    register(client, kind)
    assert client.push(kind, KINDS[kind](weeks(0, 10, 50)))["rows"] == 300
    assert client.run(kind).windows_checked == 3
    history = client.history(kind, metric="ks", start=date(2025, 1, 13))
    assert history["value"].tolist() == [0.1, 0.4]
    assert history["status"].tolist() == ["ok", "drift"]
    assert history["windowStart"][0] == pd.Timestamp("2025-01-13", tz="UTC")


def test_history_follows_pages_and_keeps_its_columns_when_empty(client):
    register(client, "long", segments=["shop"])
    assert client.history("long")["value"].dtype == "float64"
    client.push("long", weeks(*[0] * 70, first=-70))
    client.run("long")
    history = client.history("long", segment_column="shop")
    assert len(history) > 1000
    assert history[history["metric"] == "ks"].groupby("segmentValue").size().to_dict() == {"a": 70, "b": 70}


def test_the_gate_passes_only_a_window_that_was_checked_and_did_not_drift(client):
    register(client, "gate")
    with pytest.raises(NotChecked, match="no closed window"):
        client.raise_on_drift("gate")
    client.push("gate", weeks(0))
    with pytest.raises(NotChecked, match="skipped"):
        client.run("gate").raise_on_drift()
    client.push("gate", weeks(50, first=1))
    with pytest.raises(NotChecked, match="no run has checked"):
        client.raise_on_drift("gate")
    with pytest.raises(DriftDetected, match="x ks 0.5 > 0.3"):
        client.run("gate").raise_on_drift()
    client.push("gate", weeks(50, first=2))
    client.run("gate").raise_on_drift()
    with pytest.raises(DriftDetected):
        client.run("gate", end=date(2025, 1, 20)).raise_on_drift()


def test_the_gate_sees_drift_that_only_segments_show(client):
    register(client, "swapped", segments=["shop"])
    frame = weeks(0, 0)
    frame["shop"] = ["a"] * 50 + ["b"] * 100 + ["a"] * 50
    client.push("swapped", frame)
    with pytest.raises(DriftDetected, match=r"x \(shop = a\) ks 1 > 0.3"):
        client.run("swapped").raise_on_drift()


def test_a_push_whose_answer_is_lost_counts_once(client, url):
    register(client, "lossy")
    statuses, pauses = [], []

    class Proxy(BaseHTTPRequestHandler):
        """Passes every request on, but drops the first answer and is busy for the second."""

        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            answer = httpx.post(url + self.path, content=body, headers=dict(self.headers))
            statuses.append(answer.status_code)
            if len(statuses) > 1:
                self.send_response(503 if len(statuses) == 2 else answer.status_code)
                self.send_header("Retry-After", "7")
                self.end_headers()
                self.wfile.write(answer.content)

    with serving(HTTPServer(("127.0.0.1", 0), Proxy)) as proxy, Driftline(proxy, KEY, sleep=pauses.append) as lossy:
        batch = lossy.push("lossy", weeks(0))
    assert (statuses, pauses[1]) == ([201, 200, 200], 7)
    assert httpx.get(f"{url}/v1/datasets/lossy/batches", headers=ADMIN).json()["items"] == [batch]
    with Driftline(proxy, KEY, sleep=pauses.append) as gone, pytest.raises(DriftlineError, match="Cannot reach"):
        gone.push("lossy", weeks(0))


def test_faults_name_their_cause(client):
    register(client, "faults")
    with pytest.raises(ApiError, match='422: .*column "x"'):
        client.push("faults", weeks(0).drop(columns="x"))
    with pytest.raises(ApiError, match="min_rows: unknown field"):
        client.register("faults", min_rows=3)
    with pytest.raises(ValueError, match="no time zone"):
        client.push("faults", weeks(0), at=datetime(2025, 1, 6))
    with pytest.raises(TypeError, match="not list"):
        client.push("faults", [1, 2])
    with pytest.raises(TimeoutError):
        client.run("faults", timeout_seconds=0)


def test_a_failed_run_raises(client, files):
    weeks(0).to_csv(files / "good.csv", index=False)
    register(client, "broken", source={"type": "files", "path": f"{files}/*.csv", "settleSeconds": 0})
    (files / "other.csv").write_text("t,y\n2025-01-06,1\n")
    with pytest.raises(RunFailed, match="other.csv"):
        client.run("broken")


def test_the_example_retrains_on_a_signed_alert_only(client, url):
    secret = "whsec_" + b64encode(bytes(range(32))).decode()
    retrained = queue.Queue()
    with serving(receiver(secret, retrained.put, port=0)) as hook:
        assert httpx.post(hook, json={"type": "drift.detected"}).status_code == 401
        channel = {"type": "webhook", "url": hook, "secret": secret}
        httpx.put(f"{url}/v1/channels/training", json=channel, headers=ADMIN).raise_for_status()
        register(client, "model", channels=["training"])
        client.push("model", weeks(0, 80))
        client.run("model")
        assert retrained.get(timeout=60) == "model"
