"""Planning one fleet again and again: after a few events, only what they reach is searched."""
