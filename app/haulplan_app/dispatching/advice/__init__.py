"""Answers from the latest plan's prices."""
