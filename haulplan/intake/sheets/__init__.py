"""Grids to records: find the header, recognise the columns, and read each row as a load, driver, location or arc."""
