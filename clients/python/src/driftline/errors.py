from typing import Any


class DriftlineError(Exception):
    """The service could not be reached, or the base of a more specific fault."""


class ApiError(DriftlineError):
    """The service refused a request. `detail` names the cause and the remedy."""

    def __init__(self, status: int, detail: str) -> None:
        super().__init__(status, detail)
        self.status = status
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.status}: {self.detail}"


class RunFailed(DriftlineError):
    """A run ended without checking its dataset."""


class NotChecked(DriftlineError):
    """A gate found no verdict to go by, which is not the same as no drift."""


class DriftDetected(DriftlineError):
    """`results` holds those that crossed their threshold."""

    def __init__(self, dataset: str, results: list[dict[str, Any]]) -> None:
        super().__init__(dataset, results)
        self.dataset = dataset
        self.results = results

    def __str__(self) -> str:
        crossings = "; ".join(_crossing(result) for result in self.results[:10])
        return f"{self.dataset} drifted in the window of {self.results[0]['windowStart']}: {crossings}"


def _crossing(result: dict[str, Any]) -> str:
    segment = " ({column} = {value})".format(**result["segment"]) if result["segment"] else ""
    return f"{result['column'] or 'rows'}{segment} {result['metric']} {result['value']:.3g} > {result['threshold']:.3g}"
