"""AERMOD: our sources as an include file, and its plot files as maps."""
