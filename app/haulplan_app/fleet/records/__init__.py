"""Locations, drivers and loads: storing, checking and listing them."""
