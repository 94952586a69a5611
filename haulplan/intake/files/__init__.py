"""Bytes to tables and documents: the one place that knows about encodings and file formats."""
