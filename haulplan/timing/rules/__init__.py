"""The rules of timing, one a file. Only `haulplan.timing` uses them."""
