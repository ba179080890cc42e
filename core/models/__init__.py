"""From sources and weather to dust in the air."""
