"""The ways in which work is refused or given up."""


class InputError(ValueError):
    """Input that cannot be run. The message names the key, the value and the remedy."""


class SolveError(RuntimeError):
    """A case that has no answer. `cause` is a short fixed phrase by which failures are grouped."""

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(cause, detail)
        self.cause = cause
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.cause}: {self.detail}"
