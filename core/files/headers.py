"""What a column's header says: its words, and the unit or clock that it names."""

import re
import unicodedata

NOT_USED = "none"  # in a user's mapping of columns, in place of a header
_LAST_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]\s*$")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SHARE_WORDS = frozenset(["pct", "percent", "percentage", "perc", "share", "fraction", "proportion"])


def header_key(header: object) -> str:
    """A header as it is matched: " Wind Speed (m/s)" is "wind_speed"."""
    without_unit = _LAST_BRACKETS.sub("", str(header))
    return re.sub(r"[\W_]+", "_", without_unit.lower()).strip("_")


def header_unit(header: str) -> str:
    """What stands in brackets at the end of a header, or ""."""
    match = _LAST_BRACKETS.search(header)
    return match[1] if match else ""


def split_brackets(header: str) -> tuple[str, list[str]]:
    """The header without its brackets, and what each pair held."""
    notes = [note.strip() for note in _BRACKETS.findall(header)]
    return _BRACKETS.sub(" ", header), [note for note in notes if note]


def header_words(header: str) -> list[str]:
    """Its words and numbers in lower case, without accents: "%HeavyVehicles2" is pct, heavy, vehicles, 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", header).replace("%", " pct ")
    plain = unicodedata.normalize("NFKD", spaced.replace("º", "°"))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", plain.lower())


def without_share(words: list[str]) -> list[str]:
    """The words that are left once "%", "share" and the like are taken out."""
    return [word for word in words if word not in _SHARE_WORDS]
