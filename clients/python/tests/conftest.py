import os
import re
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

import pytest

from driftline import Driftline

KEY = "key-for-tests"
MAIN = Path(__file__).parents[3] / "dist/apps/cli/main.js"


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.fixture(scope="session")
def url(files):
    """The real service, built beforehand, on an embedded database of its own."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "PORT": "0",
            "DRIFTLINE_DATA_DIR": folder,
            "DRIFTLINE_API_KEY": KEY,
            "DRIFTLINE_ALLOW_HOSTS": "127.0.0.1",
            "DRIFTLINE_FILE_ROOTS": str(files),
            "DRIFTLINE_LOG_LEVEL": "silent",
        }
        env = {"PATH": os.environ["PATH"], **settings}
        with subprocess.Popen(["node", MAIN, "serve"], cwd=folder, env=env, stdout=subprocess.PIPE, text=True) as node:
            try:
                yield next(found[0] for line in node.stdout if (found := re.search(r"http://127\.0\.0\.1:\d+", line)))
            finally:
                node.terminate()
                node.communicate()


@pytest.fixture
def client(url):
    with Driftline(url, KEY) as client:
        yield client


@contextmanager
def serving(server):
    threading.Thread(target=server.serve_forever, args=[0.01]).start()
    try:
        yield f"http://127.0.0.1:{server.server_port}"
    finally:
        server.shutdown()
        server.server_close()
