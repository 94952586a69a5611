"""Reports from the road: positions, clocks, stops and delays."""
