"""Revisions, and what a project held at each."""
