"""CALPUFF's input and output files, and running it."""
