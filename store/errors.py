"""Errors of the project file."""

from adjust import TrigpointError


class ProjectError(TrigpointError):
    """The project file cannot be used, or does not hold what was asked for."""


class StaleError(ProjectError):
    """Someone else changed the project after it was last read."""
