"""Errors whose message is written for the surveyor and can be shown as it is."""


class TrigpointError(Exception):
    """Base of every error that Trigpoint raises on purpose."""


class DataError(TrigpointError):
    """A file, station or observation is wrong."""


class SettingError(TrigpointError):
    """A setting is unknown, or its value is not allowed."""


class UnsolvableError(TrigpointError):
    """The data are well formed, but give no solution."""
