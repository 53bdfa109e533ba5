"""Runs a training command whenever Driftline reports that a model got worse, or drift that is still going on.

    WEBHOOK_SECRET=whsec_... python retrain.py python train.py

Point a webhook channel at http://127.0.0.1:8080. The command finds the dataset's name in DRIFTLINE_DATASET.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from http.server import BaseHTTPRequestHandler, HTTPServer

from standardwebhooks import Webhook, WebhookVerificationError


def receiver(secret: str, retrain: Callable[[str], object], port: int = 8080) -> HTTPServer:
    # A message can arrive twice, under the same id. Keep these in a database if that must hold across restarts.
    seen: set[str] = set()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            try:
                message = Webhook(secret).verify(body, dict(self.headers))
            except (WebhookVerificationError, ValueError):
                self.send_error(401)
                return
            if message["type"] in ("incident.opened", "drift.detected") and self.headers["webhook-id"] not in seen:
                # Other incidents call for mending a pipeline, and a spike that has passed for nothing.
                drops = [one for one in message["data"].get("incidents", []) if one["kind"] == "performance"]
                causes = drops + message["data"].get("alerts", [])
                if any(cause["resolution"] in (None, "new_normal") for cause in causes):
                    retrain(message["data"]["dataset"])
                seen.add(self.headers["webhook-id"])
            self.send_response(204)
            self.end_headers()

    return HTTPServer(("127.0.0.1", port), Handler)


def main() -> None:
    # Training goes on in the background, one job at a time, because Driftline expects an answer within seconds.
    jobs = ThreadPoolExecutor(max_workers=1)

    def retrain(dataset: str) -> None:
        jobs.submit(subprocess.run, sys.argv[1:], env={**os.environ, "DRIFTLINE_DATASET": dataset})

    receiver(os.environ["WEBHOOK_SECRET"], retrain).serve_forever()


if __name__ == "__main__":
    main()
