"""Client for Driftline, a monitor for distribution drift in table columns."""

from .client import Driftline, Run
from .errors import ApiError, DriftDetected, DriftlineError, NotChecked, RunFailed

__all__ = ["ApiError", "DriftDetected", "Driftline", "DriftlineError", "NotChecked", "Run", "RunFailed"]
