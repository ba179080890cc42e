"""Read and edit a control file as CALPUFF's READIN sees it, leaving the comments as they are.

Only `! NAME = value !` is data, `!END!` closes a block, and a block is known by its position.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError

COLUMNS = 200  # of a line, in bytes; CALPUFF reads no further
_MOST_REPEATS = 10_000
_NUMBER = re.compile(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([ED][+-]?0*\d{1,2})?")


@dataclass(frozen=True)
class _Entry:
    name: str  # "" for !END!
    value: str
    start: int
    stop: int


@dataclass(frozen=True)
class Block:
    """Whole lines, from after one `!END!` to the next. Edits give a new block."""

    text: str
    where: str = ""
    line: int = 1

    @classmethod
    def of(cls, values: dict[str, object], comment: str = "") -> "Block":
        lines = [assignment(name, value) for name, value in values.items()]
        return cls("\n".join([f"\n{comment}"] * bool(comment) + lines + ["!END!\n"]))

    @cached_property
    def _entries(self) -> list[_Entry]:
        return list(_scan(self.text, self.where, self.line))

    @cached_property
    def values(self) -> dict[str, str]:
        """As written. A name that comes twice continues its list."""
        found: dict[str, str] = {}
        for entry in self._entries[:-1]:
            found[entry.name] = f"{found[entry.name]},{entry.value}" if entry.name in found else entry.value
        return found

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def word(self, name: str, default: str = "") -> str:
        return self.values.get(name, default).upper()

    def flag(self, name: str, default: bool) -> bool:
        return self.word(name).lstrip(".").startswith("T") if name in self else default

    def numbers(self, name: str) -> list[float]:
        found: list[float] = []
        for item in filter(None, re.sub(r"[ \n]", "", self.word(name)).split(",")):
            repeat, _, number = item.rpartition("*")
            if not (_NUMBER.fullmatch(number) and re.fullmatch(r"\d{0,4}", repeat)) or len(found) > _MOST_REPEATS:
                raise self.fault(name, f"{name} holds {item[:30]!r}, which is not a number", "correct it")
            found += [float(number.replace("D", "E"))] * int(repeat or 1)
        return found

    def number(self, name: str, default: float | None = None) -> float:
        if found := self.numbers(name):
            return found[0]
        if default is None:
            raise self.fault(name, f"{name} is not given in the input group that ends here", f"add ! {name} = ... !")
        return default

    def integer(self, name: str, default: int | None = None) -> int:
        return int(self.number(name, default))

    def fault(self, name: str, cause: str, remedy: str) -> InputError:
        entry = next((entry for entry in self._entries if entry.name == name), self._entries[-1])
        return InputError(_line(self.where, self.line, self.text, entry.start), cause, remedy)

    def set(self, values: dict[str, object]) -> "Block":
        """Each value takes the place of the old one, or else a new line before `!END!`."""
        block = self
        for name, value in values.items():
            block = block._set(name, assignment(name, value))
        return block

    def reset(self, names: Iterable[str]) -> "Block":
        """Zero those of `names` that are given. The others may be unknown to this version, and are zero by default."""
        return self.set({name: 0 for name in names if name in self and self.number(name, 0)})

    def _set(self, name: str, new: str) -> "Block":
        text, old = self.text, [entry for entry in self._entries if entry.name == name]
        # Version 7 sizes its arrays from the first assignment of each line only.
        if len(old) == 1 and "!" not in text[text.rfind("\n", 0, old[0].start) + 1 : old[0].start]:
            edited = text[: old[0].start] + new + text[old[0].stop :]
            if all(len(line.encode()) <= COLUMNS for line in edited.split("\n") if "!" in line):
                return Block(edited, self.where, self.line)
        for entry in old:
            text = text[: entry.start] + text[entry.start : entry.stop].replace("!", "*") + text[entry.stop :]
        end = self._entries[-1].start
        before = text[:end].rstrip(" ")
        before += "\n" * (before[-1:] not in ("", "\n"))
        return Block(f"{before}{new}\n{text[end:]}", self.where, self.line)

    def as_comment(self) -> "Block":
        return Block(self.text.replace("!", "*"), self.where, self.line)


def assignment(name: str, value: object) -> str:
    """`! NAME = value !`. A list runs on over lines that end with a comma."""
    if isinstance(value, list | tuple):
        items = [f"{item:.7g}" if isinstance(item, float) else str(item) for item in value]
        value = ",\n  ".join(", ".join(items[first : first + 8]) for first in range(0, len(items), 8))
    return f"! {name} = {value} !"


def split(text: str, where: str) -> tuple[int, str, list[Block], str]:
    """A control file's grammar (5, 6 or 7), its header and titles, its blocks, and the comments after the last."""
    lines = text.split("\n", 4)
    version = 5
    if lines[0][:16].strip().upper() == "CALPUFF.INP":
        dataset = lines[0][16:32].strip()
        version = {"1": 5, "2": 6, "7": 7}.get(dataset.partition(".")[0], 0)
        if not version:
            cause = f"its first line gives the dataset version {dataset!r}, where 2.0 or 7.0 is expected"
            raise InputError(where, cause, "use a control file of CALPUFF 5, 6 or 7")
        titles = 4
    else:
        titles = 3
    head = "".join(f"{line}\n" for line in lines[:titles])
    body = text[len(head) :].removesuffix("\n") + "\n"
    blocks, start, line, last = [], 0, titles + 1, 0
    for entry in _scan(body, where, line):
        if not entry.name:
            stop = body.index("\n", entry.stop) + 1
            blocks.append(Block(body[start:stop], where, line))
            start, line = stop, line + body.count("\n", start, stop)
            if not last and "NREC" in blocks[-1]:
                last = len(blocks) + blocks[-1].integer("NREC", 0) + blocks[-1].integer("NRGRP", 0)
            if len(blocks) == last:
                break  # CALPUFF reads no further, so anything may follow
    return version, head, blocks, body[start:]


def _scan(text: str, where: str, first_line: int) -> Iterator[_Entry]:
    position = 0
    while (start := text.find("!", position)) >= 0:
        if _column(text, start) > COLUMNS:
            position = text.index("\n", start)
            continue
        stop = text.find("!", start + 1) + 1
        *continued, _ = (inside := text[start + 1 : stop - 1]).split("\n")
        name, equals, value = inside.partition("=")
        name, cause = name.replace(" ", "").upper(), ""
        if not stop or not all(part.rstrip(" ").endswith(",") for part in continued if part.strip()):
            cause = "a '!' opens an assignment that no '!' closes"
        elif _column(text, stop - 1) > COLUMNS:
            cause = f"an assignment runs past column {COLUMNS}, where CALPUFF stops reading"
        elif "\t" in inside:
            cause = "an assignment holds a tab, which CALPUFF cannot read"
        elif not (name and equals) and not name.startswith("END"):
            cause = f"{inside.strip()[:30]!r} stands between two '!' but is not NAME = value"
        if cause:
            raise InputError(
                _line(where, first_line, text, start), cause, "correct the line; a comment must not hold a '!'"
            )
        yield _Entry(name if equals else "", value.strip(), start, stop)
        position = stop if equals else text.index("\n", stop)  # what follows !END! on its line is lost


def _column(text: str, position: int) -> int:
    return len(text[text.rfind("\n", 0, position) + 1 : position + 1].encode())


def _line(where: str, first_line: int, text: str, position: int) -> str:
    number = first_line + text.count("\n", 0, position)
    return f"{where}, line {number}"
