"""Changes to a project, gathered into revisions."""
