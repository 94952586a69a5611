"""haulplan beside VROOM, on requests in VROOM's own JSON."""
