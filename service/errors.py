"""Errors that are reported in one line, with no traceback, and the wording of invalid input."""

import difflib
from collections.abc import Iterable

from pydantic_core import ErrorDetails


class UserError(Exception):
    """Bad usage, configuration or input: exit status 2."""


class RunError(Exception):
    """A failure while running: exit status 1."""


def brief(value: object, limit: int = 60) -> str:
    """A user's value, quoted and cut to a length fit for a message."""
    text = ascii(value) if isinstance(value, str) and not value.isprintable() else repr(value)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def suggestion(name: str, known: Iterable[str]) -> str:
    close = difflib.get_close_matches(name.lower()[:60], list(known), n=1, cutoff=0.7)
    return f"; did you mean {close[0]}?" if close else ""


def explain(place: str, error: ErrorDetails, *, show_value: bool = True) -> str:
    """One of pydantic's errors as "<place> is <value>; it must …"."""
    if error["type"] == "missing":
        return f"{place} is required"
    problem = error["msg"].removeprefix("Value error, ")
    problem = problem.replace("Input should", "it must").replace("String should", "it must")
    if not place:
        return problem
    if not show_value or isinstance(error["input"], dict):
        return f"{place}: {problem}"
    return f"{place} is {brief(error['input'])}; {problem}"
