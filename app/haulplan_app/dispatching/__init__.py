"""What a dispatcher does with a plan: watch, ask, accept, and record what happens."""
