"""The panes of the project screen, one a module."""
