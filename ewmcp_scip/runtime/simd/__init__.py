"""Vectors, bit sets and pointers for kernels."""
