"""The earlier home of the blocks and their HTML form."""

from .blocks import Block, Bullets, Heading, KeyFigures, Picture, Table, Text, is_empty  # noqa: F401
from .html_page import STALE_NOTICE, write_html  # noqa: F401
