"""Errors whose message is written for the surveyor and can be shown as it is."""


class TrigpointError(Exception):
    """Base of every error that Trigpoint raises on purpose."""


class DataError(TrigpointError):
    """A file, station or observation is wrong."""


class SettingError(TrigpointError):
    """A setting is unknown, or its value is not allowed."""


class UnsolvableError(TrigpointError):
    """The data are well formed, but give no solution."""


class NoGridError(SettingError):
    """The job needs `crs`. `offered` is the code of its UTM zone, where that is known and would do."""

    def __init__(self, message: str, offered: str = "") -> None:
        super().__init__(message)
        self.offered = offered
