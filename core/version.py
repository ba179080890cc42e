"""The release. metadata.txt gives the same."""

__version__ = "0.1.0"
