from datetime import date

import pandas as pd
import pytest

from driftline import ApiError

MODEL = {"task": "binary", "prediction": "approved", "score": "p", "label": "repaid", "id": "loan_id"}


def test_late_labels_turn_into_performance(client):
    client.register("loans", time={"columns": ["t"]}, window="day", model=MODEL, paused=True)
    ids = pd.Index(range(200), name="loan_id")
    loans = pd.DataFrame({"t": ["2025-01-06"] * 100 + ["2025-01-07"] * 100, "p": [0.2, 0.9] * 100}, index=ids)
    client.push("loans", loans.assign(approved=loans["p"] > 0.5))

    labels = pd.DataFrame({"repaid": [0.0, 1.0] * 45 + [1.0, 0.0] * 5}, index=ids[:100])
    answer = client.send_labels("loans", labels, idempotency_key="monday")
    assert (answer["matched"], answer["unmatched"]) == (100, 0)
    assert client.send_labels("loans", labels, idempotency_key="monday") == answer

    frame = client.performance("loans", as_frame=True, metric="accuracy")
    assert list(frame["windowStart"].dt.day) == [6, 7]
    assert frame["realized"].isna().tolist() == [False, True]
    assert [frame["realized"][0], frame["estimated"][1]] == pytest.approx([0.9, 0.9])
    assert [item["rows"] for item in client.performance("loans", metric="f1", span="week")] == [200]
    assert client.performance("loans", as_frame=True, start=date(2026, 1, 1)).empty
    with pytest.raises(ApiError, match="no mae"):
        client.performance("loans", metric="mae")
