"""The output folder, and whether a saved result still holds."""
