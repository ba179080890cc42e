"""Read and edit a control file as CALPUFF's READIN sees it, leaving the comments as they are.

Only `! NAME = value !` is data, `!END!` closes a block, and a block is known by its position.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from ...errors import InputError

COLUMNS = 200  # of a line, in bytes; CALPUFF reads no further
_MAX_LIST_LENGTH = 10_000
_ITEMS_A_LINE = 8
_NUMBER = re.compile(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([ED][+-]?0*\d{1,2})?")
_VERSION_OF_DATASET = {"1": 5, "2": 6, "7": 7}
_TITLE_LINES = 3


@dataclass(frozen=True)
class _Entry:
    """One `! NAME = value !` or `!END!`, and where it stands in the text."""

    name: str  # "" for !END!
    value: str
    start: int
    stop: int


@dataclass(frozen=True)
class Block:
    """Whole lines, from after one `!END!` to the next. Edits give a new block."""

    text: str
    where: str = ""  # the file, for messages
    line: int = 1  # the number of the block's first line in that file

    @classmethod
    def of(cls, values: dict[str, object], comment: str = "") -> "Block":
        lines = [assignment(name, value) for name, value in values.items()]
        if comment:
            lines.insert(0, f"\n{comment}")
        return cls("\n".join([*lines, "!END!\n"]))

    @cached_property
    def _entries(self) -> list[_Entry]:
        return list(_scan(self.text, self.where, self.line))

    @cached_property
    def values(self) -> dict[str, str]:
        """Each name's value as it is written. A name that comes twice continues its list."""
        found: dict[str, str] = {}
        for entry in self._entries[:-1]:
            if entry.name in found:
                found[entry.name] += f",{entry.value}"
            else:
                found[entry.name] = entry.value
        return found

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def word(self, name: str, default: str = "") -> str:
        return self.values.get(name, default).upper()

    def flag(self, name: str, default: bool) -> bool:
        if name not in self:
            return default
        return self.word(name).lstrip(".").startswith("T")

    def numbers(self, name: str) -> list[float]:
        """The list that `name` holds, in which `12*7` is twelve sevens. Empty if it is not given."""
        found: list[float] = []
        items = re.sub(r"[ \n]", "", self.word(name)).split(",")
        for item in filter(None, items):
            repeat, _, number = item.rpartition("*")
            is_number = _NUMBER.fullmatch(number) and re.fullmatch(r"\d{0,4}", repeat)
            if not is_number or len(found) > _MAX_LIST_LENGTH:
                raise self.fault(name, f"{name} holds {item[:30]!r}, which is not a number", "correct it")
            found += [float(number.replace("D", "E"))] * int(repeat or 1)
        return found

    def number(self, name: str, default: float | None = None) -> float:
        found = self.numbers(name)
        if found:
            return found[0]
        if default is None:
            raise self.fault(name, f"{name} is not given in the input group that ends here", f"add ! {name} = ... !")
        return default

    def integer(self, name: str, default: int | None = None) -> int:
        return int(self.number(name, default))

    def fault(self, name: str, cause: str, remedy: str) -> InputError:
        """An error that points at the line of `name`, or at the block's `!END!` if it has no such name."""
        entry = next((entry for entry in self._entries if entry.name == name), self._entries[-1])
        return InputError(_file_and_line(self.where, self.line, self.text, entry.start), cause, remedy)

    def set(self, values: dict[str, object]) -> "Block":
        """Each value takes the place of the old one, or else a new line before `!END!`."""
        block = self
        for name, value in values.items():
            block = block._set(name, assignment(name, value))
        return block

    def reset(self, names: Iterable[str]) -> "Block":
        """Zero those of `names` that are given. The others may be unknown to this version, and are zero by default."""
        return self.set({name: 0 for name in names if name in self and self.number(name, 0)})

    def as_comment(self) -> "Block":
        return self._with_text(self.text.replace("!", "*"))

    def _set(self, name: str, new: str) -> "Block":
        text = self.text
        old = [entry for entry in self._entries if entry.name == name]
        # Version 7 sizes its arrays from the first assignment of each line only.
        if len(old) == 1 and "!" not in _line_before(text, old[0].start):
            edited = text[: old[0].start] + new + text[old[0].stop :]
            if all(len(line.encode()) <= COLUMNS for line in edited.split("\n") if "!" in line):
                return self._with_text(edited)
        for entry in old:
            comment = text[entry.start : entry.stop].replace("!", "*")
            text = text[: entry.start] + comment + text[entry.stop :]
        end = self._entries[-1].start
        before = text[:end].rstrip(" ")
        if before and not before.endswith("\n"):
            before += "\n"
        return self._with_text(f"{before}{new}\n{text[end:]}")

    def _with_text(self, text: str) -> "Block":
        return Block(text, self.where, self.line)


def assignment(name: str, value: object) -> str:
    """`! NAME = value !`. A list runs on over lines that end with a comma."""
    if isinstance(value, list | tuple):
        items = [f"{item:.7g}" if isinstance(item, float) else str(item) for item in value]
        lines = [", ".join(items[first : first + _ITEMS_A_LINE]) for first in range(0, len(items), _ITEMS_A_LINE)]
        value = ",\n  ".join(lines)
    return f"! {name} = {value} !"


def split(text: str, where: str) -> tuple[int, str, list[Block], str]:
    """A control file's grammar (5, 6 or 7), its header and titles, its blocks, and the comments after the last."""
    version, head = _read_head(text, where)
    body = text[len(head) :].removesuffix("\n") + "\n"
    blocks: list[Block] = []
    start = 0
    line = head.count("\n") + 1
    block_count = None  # known once the count of receptors has been read
    for entry in _scan(body, where, line):
        if entry.name:
            continue
        stop = body.index("\n", entry.stop) + 1
        block = Block(body[start:stop], where, line)
        blocks.append(block)
        line += block.text.count("\n")
        start = stop
        if block_count is None and "NREC" in block:
            block_count = len(blocks) + block.integer("NREC", 0) + block.integer("NRGRP", 0)
        if len(blocks) == block_count:
            break  # CALPUFF reads no further, so anything may follow
    return version, head, blocks, body[start:]


def _read_head(text: str, where: str) -> tuple[int, str]:
    """The grammar, and the lines before the first block. Version 5 has no line that names its dataset."""
    lines = text.split("\n", _TITLE_LINES + 1)
    version = 5
    head_lines = _TITLE_LINES
    if lines[0][:16].strip().upper() == "CALPUFF.INP":
        dataset = lines[0][16:32].strip()
        major = dataset.partition(".")[0]
        if major not in _VERSION_OF_DATASET:
            cause = f"its first line gives the dataset version {dataset!r}, where 2.0 or 7.0 is expected"
            raise InputError(where, cause, "use a control file of CALPUFF 5, 6 or 7")
        version = _VERSION_OF_DATASET[major]
        head_lines += 1
    return version, "".join(f"{line}\n" for line in lines[:head_lines])


def _scan(text: str, where: str, first_line: int) -> Iterator[_Entry]:
    position = 0
    while (start := text.find("!", position)) >= 0:
        if _column(text, start) > COLUMNS:
            position = text.index("\n", start)
            continue
        stop = text.find("!", start + 1) + 1
        inside = text[start + 1 : stop - 1]
        name, equals, value = inside.partition("=")
        name = name.replace(" ", "").upper()
        cause = ""
        if not stop or not _runs_on_after_commas(inside):
            cause = "a '!' opens an assignment that no '!' closes"
        elif _column(text, stop - 1) > COLUMNS:
            cause = f"an assignment runs past column {COLUMNS}, where CALPUFF stops reading"
        elif "\t" in inside:
            cause = "an assignment holds a tab, which CALPUFF cannot read"
        elif not (name and equals) and not name.startswith("END"):
            cause = f"{inside.strip()[:30]!r} stands between two '!' but is not NAME = value"
        if cause:
            remedy = "correct the line; a comment must not hold a '!'"
            raise InputError(_file_and_line(where, first_line, text, start), cause, remedy)
        if equals:
            yield _Entry(name, value.strip(), start, stop)
            position = stop
        else:
            yield _Entry("", "", start, stop)
            position = text.index("\n", stop)  # what follows !END! on its line is lost


def _runs_on_after_commas(inside: str) -> bool:
    """An assignment may go on to another line only after a comma."""
    continued = inside.split("\n")[:-1]
    return all(line.rstrip(" ").endswith(",") for line in continued if line.strip())


def _line_before(text: str, position: int) -> str:
    return text[text.rfind("\n", 0, position) + 1 : position]


def _column(text: str, position: int) -> int:
    return len(_line_before(text, position).encode()) + 1


def _file_and_line(where: str, first_line: int, text: str, position: int) -> str:
    number = first_line + text.count("\n", 0, position)
    return f"{where}, line {number}"
