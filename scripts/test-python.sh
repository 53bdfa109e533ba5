#!/usr/bin/env bash
# Lints, type-checks and tests the Python client against the built service, in an environment of its own.
set -euo pipefail
cd "$(dirname "$0")/.."
bin=$PWD/.venv-client/bin
[ -x "$bin/python" ] || python3 -m venv .venv-client
cd clients/python
"$bin/python" -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
"$bin/ruff" check
"$bin/ruff" format --check
"$bin/mypy"
"$bin/pytest" --quiet
