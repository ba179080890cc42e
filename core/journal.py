"""How the core talks to whoever called it: progress, cancelling, and all that was skipped or assumed."""

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice

from .errors import Cancelled


@dataclass
class Journal:
    """Collects a command's warnings and counts of what it skipped, and passes them on. `Journal()` is a silent one.

    Args:
        on_progress: Called with what starts now and the share of the job, from 0 to 1, that is done.
        on_warning: Called once with each warning.
        is_cancelled: Asked between steps; if it answers True, the command raises `Cancelled`.
        warnings: The warnings so far.
        skipped: How many features were left out, by reason.
    """

    on_progress: Callable[[str, float], None] | None = None
    on_warning: Callable[[str], None] | None = None
    is_cancelled: Callable[[], bool] | None = None
    warnings: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)

    def step(self, doing: str, fraction: float) -> None:
        """Say what starts now and how much of the job (0 to 1) is done. Raises `Cancelled` if the user asked."""
        if self.is_cancelled and self.is_cancelled():
            raise Cancelled
        if self.on_progress:
            self.on_progress(doing, fraction)

    def part(self, start: float, end: float) -> "Journal":
        """A journal for the part of the job from `start` to `end`. It has its own lists, and passes its warnings up."""

        def pass_progress_up(doing: str, done: float) -> None:
            self.step(doing, start + done * (end - start))

        return Journal(pass_progress_up, self.warn, self.is_cancelled)

    def warn(self, message: str) -> None:
        """Note a warning, unless the same one has been given."""
        if message not in self.warnings:
            self.warnings.append(message)
            if self.on_warning:
                self.on_warning(message)

    def skip(self, reason: str, count: int) -> None:
        """Count features that were left out. `reason` is a key of `skipped` in summary.json."""
        if count:
            self.skipped[reason] += int(count)


def first_few(items: Iterable[object], most: int = 3) -> str:
    """The first few of `items` for a message: "a, b, c, ..."."""
    words = [str(item) for item in islice(items, most + 1)]
    if len(words) > most:
        words[most] = "..."
    return ", ".join(words)


def counted(count: int, noun: str, plural: str = "") -> str:
    """The count with its noun: "1 road", "1,200 roads"."""
    if count == 1:
        return f"1 {noun}"
    return f"{count:,} {plural or noun + 's'}"
