"""Tests and measures of quality."""
