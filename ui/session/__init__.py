"""The open study, its results, and work in the background."""
