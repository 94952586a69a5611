"""Published plans, and what changed between them."""
