"""Bad input and a failed analysis are different errors."""


class InputError(ValueError):
    """A parameter or a data set that no analysis could use."""


class ConvergenceError(RuntimeError):
    """A number was asked of a search that did not converge."""


def require(condition: object, message: str) -> None:
    """Raise `InputError` unless the condition holds."""
    if not condition:
        raise InputError(message)
