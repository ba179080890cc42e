"""The dock's pages. None imports another."""
