"""The method from roads to sources, its result, and the study file."""
