"""Compiling the kernels, or loading them, before any clock starts."""
