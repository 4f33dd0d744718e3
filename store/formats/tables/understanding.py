"""What each column of a table holds: by the user's word, or else by its heading, or else it is asked."""

from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace

from adjust import DataError
from adjust.wording import listed
from store.formats.survey import ReadOptions, Survey
from store.formats.tables import (
    ambiguity,
    bearings,
    geodetic_doubts,
    geodetic_meanings,
    headerless,
    level_rows,
    plausibility,
    stated,
    titles,
    units,
)
from store.formats.tables.columns import LEVELS, OPEN, SETTINGS, SKIPPED, STATIONS
from store.formats.tables.section import Section, TableQuestionError, UnclearError, View, views_of


def understood(section: Section, options: ReadOptions) -> tuple[Section, list[str]]:
    """Return the table with a meaning for each column, and warnings. Raises QuestionError."""
    if section.of == SETTINGS:
        return section, []
    words = stated.list_for(options.columns, section.scope)
    if section.of and words and section.scope != section.source and not _is_meant(section, words, options):
        words = ""
    general = stated.lists(options.columns).get("", "")
    try:
        if not words:
            own = replace(section, columns=deepcopy(section.columns), guesses=[])
            try:
                return own, _checked(own, options)
            except UnclearError as unclear:
                if not (general and _answers(general, own, unclear)):
                    section = own
                    raise
        section = stated.applied(section, words or general)
        return section, _checked(section, options)
    except UnclearError as unclear:
        # A list that names no table may already be meant for another.
        prefix = stated.prefix(section.scope) if options.columns or section.scope != section.source else ""
        cause = f"{section.source}, line {section.line}: {unclear}."
        choices = {words: meaning for words, meaning in unclear.choices.items() if _may_be_given(words)}
        # What is not understood stays open, so that the list as it stands skips nothing.
        so_far = section.listing({k: OPEN for k in section.find("") if section.sample(k)})
        raise TableQuestionError(cause, "columns", choices, section.view(), prefix, so_far) from None


def _may_be_given(words: str) -> bool:
    with suppress(DataError):
        return OPEN in words.split(",") or bool(stated.parsed(words))
    return False


def _checked(section: Section, options: ReadOptions) -> list[str]:
    if not section.of:
        raise headerless.question(section)
    units.take_formats(section, options)
    if not section.is_stated:
        geodetic_meanings.settle(section, options)
        ambiguity.settle(section)
    titles.take(section, options)
    if section.of == LEVELS:
        level_rows.require_places(section)
    warnings = plausibility.check(section, options) + geodetic_doubts.check(section, options)
    bearings.settle(section)
    return warnings


def _is_meant(section: Section, words: str, options: ReadOptions) -> bool:
    """Of several tables in a file that is named as a whole, only those as wide as the list are meant."""
    is_named = stated.prefix(section.scope)[:-1] in stated.lists(options.columns)
    return is_named or len(stated.parsed(words)[1]) == section.width


def _answers(words: str, section: Section, unclear: UnclearError) -> bool:
    """Say whether a list that names no table is the answer to this table's question."""
    if not section.columns:
        return True
    count = len(stated.parsed(words)[1])
    if not section.of:
        return count >= section.width
    offered = [section.view().words, *(choice.split(",") for choice in unclear.choices)]
    sure = [own[0] if len(set(own)) == 1 else SKIPPED for own in zip(*offered, strict=False)]
    return count == section.width and not stated.contradicts(words, sure)


def with_columns_applied(read: Callable[[ReadOptions], list[Survey]], options: ReadOptions) -> list[Survey]:
    """Read files. If no table needed a list that names none, it is for those that it fits."""
    if not options.columns:
        return read(options)
    general = stated.lists(options.columns).get("", "")
    try:
        surveys = read(options)
    except TableQuestionError as question:
        if not general or question.view.is_stated or not _fits(general, question.view):
            raise
        aimed = stated.with_list(options.columns, question.view.scope, general)
        # The list is then this table's only if no other has taken it.
        if question.option == "columns" or not _is_only_taker(read, replace(options, columns=aimed)):
            raise
        return read(replace(options, columns=aimed))
    views = views_of(surveys)
    unused = [name for name in stated.lists(options.columns) if name and not _takers(name, views)]
    if general and not _general_takers(options.columns, views):
        fitting = [view for view in views if not view.is_stated and _fits(general, view)]
        # Of several, those are meant that have columns left unread.
        fitting = [view for view in fitting if SKIPPED in view.words] or fitting
        fitting = fitting if len({tuple(view.headings) for view in fitting}) == 1 else []
        columns = options.columns
        for view in fitting:
            columns = stated.with_list(columns, view.scope, general)
        surveys = read(replace(options, columns=columns)) if fitting else surveys
        unused += [] if fitting else [general]
    if unused and surveys:
        surveys[0].warnings.append(
            f"--columns is not used for {listed(unused)}, as it fits no one table. To overrule a header, "
            "name its file before all of its columns, like book.csv:name,east,north."
        )
    return surveys


def _takers(pattern: str, views: list[View]) -> list[View]:
    return [view for view in views if view.is_stated and stated.is_named(pattern, view.scope)]


def _general_takers(columns: str, views: list[View]) -> list[View]:
    return [view for view in views if view.is_stated and not stated.list_for(columns, view.scope)]


def _is_only_taker(read: Callable[[ReadOptions], list[Survey]], options: ReadOptions) -> bool:
    try:
        return not _general_takers(options.columns, views_of(read(options)))
    except TableQuestionError as question:
        if question.view.is_stated and stated.list_for(options.columns, question.view.scope):
            raise
        return False


def _fits(words: str, view: View) -> bool:
    with suppress(DataError):
        of, columns, _ = stated.parsed(words)
        is_as_wide = len(columns) == len(view.words) and (view.of == STATIONS) == (of == STATIONS)
        return is_as_wide and not (stated.is_for_bare_tables(words) and stated.contradicts(words, view.words))
    return False
