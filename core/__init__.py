"""The calculator. Nothing here imports QGIS or Qt, and nothing prints."""

from .released import old_names

old_names.install()
