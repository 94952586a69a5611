"""What every feature stands on: storage, keys, the write and its events, limits, logs."""
