"""Writes, the history that they leave, and its live stream."""
