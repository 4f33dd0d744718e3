"""Instruments' own files, and the field books that turn their readings into observations."""
