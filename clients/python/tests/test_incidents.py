from datetime import date

import pandas as pd
import pytest

from driftline import ApiError


def orders():
    """Thirty days, on the last of which one shop's amounts are in cents."""
    step = pd.Series(range(30 * 240))
    time = pd.Timestamp("2025-01-01") + pd.to_timedelta(6 * step, unit="min")
    frame = pd.DataFrame({"t": time, "shop": step.mod(3).map("abc".__getitem__), "amount": 10.5 + step * 37 % 101})
    frame.loc[(frame.t >= "2025-01-30") & (frame.shop == "b"), "amount"] *= 100
    return frame


def test_an_incident_is_listed_acknowledged_and_accepted(client):
    client.register("cents", time={"columns": ["t"]}, window="day", paused=True)
    assert client.incidents("cents", as_frame=True)["title"].empty
    client.push("cents", orders())
    client.run("cents")

    [incident] = client.incidents("cents", status="firing", start=date(2025, 1, 30))
    assert client.incidents("cents", end=date(2025, 1, 30)) == []
    [row] = client.incidents("cents", as_frame=True).to_dict("records")
    assert (row["id"], row["columns"], row["where"]) == (incident["id"], ["amount"], {"shop": "b"})
    assert row["windowStart"] == pd.Timestamp("2025-01-30", tz="UTC")

    assert client.acknowledge(incident["id"], "Looking.")["note"] == "Looking."
    assert client.accept(incident["id"])["resolution"] == "accepted"
    with pytest.raises(ApiError, match="state"):
        client.incidents("cents", state="firing")
