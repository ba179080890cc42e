"""The built-in screening model."""
