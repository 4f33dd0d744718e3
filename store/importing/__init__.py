"""Adding files to what a project holds, without overwriting or doubling anything."""
