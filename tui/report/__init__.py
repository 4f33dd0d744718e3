"""Projects, runs and comparisons as words, tables and JSON, for the command line and the workbench alike."""
