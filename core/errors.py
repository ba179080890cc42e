"""The errors that a user can meet. Anything else that escapes is a bug."""

from os import PathLike


class RoadDustError(Exception):
    """A fault that is explained in words, with no traceback."""


class InputError(RoadDustError):
    """Something the user gave us cannot be used. The message says where, why, and what to do about it."""

    def __init__(self, where: str | PathLike[str], cause: str, remedy: str) -> None:
        """`where` names the file and the feature, row or setting; `cause` and `remedy` need no full stop."""
        super().__init__(where, cause, remedy)
        self.where = str(where)
        self.cause = cause.rstrip(". ")
        self.remedy = remedy.rstrip(". ")

    def __str__(self) -> str:
        return f"{self.where}: {self.cause}. {self.remedy[:1].upper()}{self.remedy[1:]}."


class Cancelled(RoadDustError):
    """The user stopped the work. No output has been replaced."""

    def __str__(self) -> str:
        return "Cancelled. No results were replaced."
