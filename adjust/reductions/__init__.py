"""Reduction of measured distances to the horizontal, the ellipsoid and a grid (Bilajbegović)."""
