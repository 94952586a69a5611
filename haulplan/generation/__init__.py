"""Column generation as both searches use it: parts, first plans, rounds of pricing, and diving."""
