"""The whole fleet in one answer, and what needs attention."""
