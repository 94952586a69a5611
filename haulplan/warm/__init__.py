"""The warm state, and how its routes carry over to a problem that has changed."""
