"""How a street's name or id, typed in one place, is matched with that in another."""

import unicodedata


def name_key(name: str) -> str:
    """The same for any letter case, spacing, style of apostrophe and way of storing an accent."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("’", "'").split())
