"""What the dock's pages ask of the core between commands."""
