"""Sparse linear algebra for normal equations."""
