"""Full optimizations, on request or on a schedule."""
