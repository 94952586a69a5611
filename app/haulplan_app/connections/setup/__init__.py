"""A fleet's connections to its shippers and its ELD: their settings, and how each is doing."""
