"""The options of another program. Unlike a faulty record, one that cannot be applied bears on the rest."""

from adjust import SettingError, Settings
from store.formats.survey import QuestionError, ReadOptions, Survey


def do_without(survey: Survey, options: ReadOptions, line: int, reason: str, source: str = "") -> None:
    """Enter the option as not read, or else raise the question whether to. Advice follows a full stop."""
    if options.unsupported != "leave":
        cause = f"{source or survey.source}, line {line}: {reason}."
        choices = {"leave": "read the data as if it were not there, with a warning"}
        raise QuestionError(cause, "unsupported", choices) from None
    survey.leave(line, "options that may change the result", reason.partition(". ")[0], source)


def as_settings(settings: dict[str, str]) -> dict[str, str]:
    """Return settings as they are stored. Raises ValueError, so that a bad one is told with its line."""
    try:
        checked = Settings().updated(settings).as_text()
    except SettingError as error:
        raise ValueError(str(error).removesuffix(".")) from None
    return {key: checked[key] for key in settings}
