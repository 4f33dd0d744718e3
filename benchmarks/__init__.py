"""Timings. Run a module with `python -m benchmarks.NAME`; the tests never time anything."""
