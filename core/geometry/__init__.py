"""Lines, the grid, and corners as CALPUFF holds them."""
