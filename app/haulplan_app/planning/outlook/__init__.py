"""Projections: where trucks come free, and the loads to expect."""
