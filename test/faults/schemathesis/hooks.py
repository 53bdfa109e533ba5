"""Points every generated address at the test's own loopback servers, since the service calls what it is given."""

import json
import os
from typing import Any
from urllib.parse import quote

import schemathesis

RECEIVER_URL = os.environ["RECEIVER_URL"]
SOURCE_URLS = {"postgres": os.environ["POSTGRES_SOURCE_URL"], "spark": os.environ["SPARK_SOURCE_URL"]}


def own_url(holder: dict[str, Any], key: str | None) -> str:
    if key == "source":
        return SOURCE_URLS["spark" if holder.get("type") == "spark" else "postgres"]
    # The generated text still goes along, as the path.
    return f"{RECEIVER_URL}/{quote(holder['url'][:200], safe='', errors='replace')}"


def redirected(value: Any, key: str | None = None) -> Any:
    if isinstance(value, dict):
        copy = {name: redirected(inner, name) for name, inner in value.items()}
        if isinstance(value.get("url"), str):
            copy["url"] = own_url(value, key)
        elif value.get("type") == "pagerduty":
            copy["url"] = RECEIVER_URL
        # A bucket without an endpoint is Amazon's.
        if isinstance(value.get("endpoint"), str) or str(value.get("path")).strip().lower().startswith("s3"):
            copy["endpoint"] = RECEIVER_URL
        return copy
    if isinstance(value, list):
        return [redirected(inner, key) for inner in value]
    if isinstance(value, str | bytes):
        return redirected_text(value)
    return value


def redirected_text(text: str | bytes) -> str | bytes:
    """A raw body or a form's field may hold JSON too."""
    try:
        parsed = json.loads(text)
    except ValueError:
        return text
    changed = redirected(parsed) if isinstance(parsed, dict) else parsed
    return text if changed == parsed else json.dumps(changed)


@schemathesis.hook
def before_call(_context: schemathesis.HookContext, case: schemathesis.Case, _kwargs: dict[str, Any]) -> None:
    """Runs last before each request, in every phase."""
    case.body = redirected(case.body)
