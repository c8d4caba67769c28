"""Every error that ifc-evac raises on purpose. Each message names a cause and a remedy."""

from collections.abc import Iterable
from difflib import get_close_matches

_MAX_LISTED = 160  # characters of valid choices in one message


class EvacError(Exception):
    """The base of all errors of ifc-evac. The command line prints the message and exits with status 2."""


class InputError(EvacError):
    """A file or value cannot be used as given."""


class NoExitError(InputError):
    """The model has no exit. It is an `InputError`."""


class AssumptionError(EvacError):
    """A network does not meet the assumptions of the method that was asked for."""


class SolverError(EvacError):
    """The solver found no flow that meets all constraints."""


class OutputError(EvacError):
    """A file cannot be written, or would replace an input or a file that the user made or edited."""


def nearest_choice(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the valid choice most like a mistyped word, or else lists a few choices."""
    by_folded = {choice.casefold(): choice for choice in choices}
    begun = [choice for choice in by_folded if word and choice.startswith(word.casefold())]
    close = sorted(begun, key=len) or get_close_matches(word.casefold(), by_folded, n=1)
    if close:
        return f"The nearest valid choice is {by_folded[close[0]]!r}."
    if not by_folded:
        return "There is none to choose."
    listed = ", ".join(map(repr, by_folded.values()))
    return f"Choose among {listed}." if len(listed) <= _MAX_LISTED else "No valid choice is similar to it."
