"""What the open study shows on the map, and the tools that act on it."""
