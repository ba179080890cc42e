"""What Word and Excel files share: a zip of XML parts, tied together by lists of relationships (ECMA-376, Part 2)."""

import re
from collections.abc import Mapping, Sequence
from html import escape

SCHEMAS = "http://schemas.openxmlformats.org/"
RELATIONSHIPS = f"{SCHEMAS}officeDocument/2006/relationships"
OFFICE_TYPE = "application/vnd.openxmlformats-officedocument."
_NOT_ALLOWED_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def xml_text(text: str) -> str:
    """A user's text for an element or an attribute. A character that XML cannot hold becomes a space."""
    return escape(_NOT_ALLOWED_IN_XML.sub(" ", text))


def content_types(types: Mapping[str, str]) -> str:
    """`[Content_Types].xml`, from the media type of each part by its path."""
    default = '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    parts = "".join(f'<Override PartName="/{part}" ContentType="{kind}"/>' for part, kind in types.items())
    return f'<Types xmlns="{SCHEMAS}package/2006/content-types">{default}{parts}</Types>'


def relationships(links: Sequence[tuple[str, str]]) -> str:
    """A `.rels` part, from each link's type and target. Their ids are r1, r2 and so on."""
    entries = ""
    for number, (kind, target) in enumerate(links, 1):
        entries += f'<Relationship Id="r{number}" Type="{kind}" Target="{target}"/>'
    return f'<Relationships xmlns="{SCHEMAS}package/2006/relationships">{entries}</Relationships>'
