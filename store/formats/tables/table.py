"""Tables: of stations, observations or settings, alone or in turn, each under its header."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import filterfalse

from adjust import DataError, SettingError
from adjust.wording import listed
from store.formats.angles import UNITS, BareAngleError, parse_angle
from store.formats.numbers import AmbiguousNumberError, decimal_mark, parse_number
from store.formats.survey import AXES_CHOICES, QuestionError, ReadOptions, Survey, foot
from store.formats.tables import commas, filling, fixes, headerless, level_book, splitting, stated, units
from store.formats.tables.blocks import Blocks
from store.formats.tables.columns import (
    ANY_FOOT,
    BASELINES,
    COORDINATES,
    NOT_NUMBERS,
    OBSERVATIONS,
    PACKED_NAMES,
    SETTINGS,
    SKIPPED,
    STATIONS,
    Column,
)
from store.formats.tables.delimited import bare_separator, header_separator, top_rows
from store.formats.tables.from_cells import PLANNED, YES, Notation, is_blank
from store.formats.tables.level_rows import Page
from store.formats.tables.marks import SPECIAL
from store.formats.tables.records import Records
from store.formats.tables.section import Section, TableQuestionError, TableSurvey
from store.formats.tables.understanding import understood

_DECIMALS = {"point": "1,234 is over a thousand", "comma": "1,234 is a little over one"}


def has_header(text: str) -> bool:
    """Say whether a known header stands near the top."""
    return bool(header_separator(text))


def recognises(text: str) -> bool:
    """Say whether there is a known header, or the rows have columns with numbers."""
    return has_header(text) or headerless.is_table(top_rows(text, bare_separator(text)))


def is_claimed(text: str, source: str, options: ReadOptions) -> bool:
    """Say whether --columns speaks for this text, even if it looks like another format."""
    if stated.list_for(options.columns, source):
        return True
    if not (words := stated.lists(options.columns).get("")) or has_header(text):
        return False
    names = [column.name for column in stated.parsed(words)[1]]
    rows = top_rows(text, bare_separator(text))
    fitting = [
        len(row) > 1
        and not any(row[len(names) :])
        and all(
            _is_value(cell)
            for name, cell in zip(names, row, strict=False)
            if cell and name not in NOT_NUMBERS
        )
        for row in rows
    ]
    return 2 * sum(fitting) > len(rows)


def _is_value(cell: str) -> bool:
    for parse in (parse_number, parse_angle):
        with suppress(ValueError):
            parse(cell)
            return True
    return cell == PLANNED or is_blank(cell)


def unknown_format(source: str) -> DataError:
    """Return the error for a text that no reader recognises."""
    return DataError(
        f"{source} is in no known format of an instrument or program, and is no table. A table "
        "of stations needs the heading name; one of observations needs kind, from, to and value."
    )


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read a delimited text."""
    tables = Tables(source, "CSV", options)
    tables.add(text, source, {})
    return tables.finish()


class Tables:
    """Takes the texts of one file in order: its only one, or one for each sheet."""

    def __init__(self, source: str, sort: str, options: ReadOptions) -> None:
        self.survey, self._options = TableSurvey(source, sort, lenient=options.faulty == "leave"), options
        self._pages: list[Page] = []
        self._sections: list[Section] = []

    def add(self, text: str, source: str, formats: Mapping[tuple[int, int], str]) -> None:
        """Read a delimited text. `formats` are the units that a sheet shows, by line and column."""
        survey = self.survey
        sections, separator = splitting.sections(text, source, survey)
        for found in sections:
            found.formats = formats
            found.reached = {row.name for page in self._pages[-1:] for row in page.rows[-3:] if row.name}
            section, warnings = understood(found, self._options)
            view = section.view()
            survey.views += [view] if section.of != SETTINGS else []
            survey.warnings += [f"{source}, line {section.line}: {warning}." for warning in warnings]
            try:
                page = _read_table(section, separator, survey, self._options)
            except QuestionError as question:
                raise TableQuestionError(question.cause, question.option, question.choices, view) from None
            self._pages += [page] if page else []
            self._sections += [section] if section.of != SETTINGS else []

    def finish(self) -> TableSurvey:
        """Return the file's content."""
        if self._pages:
            level_book.read(self._pages, self.survey)
        if not self._options.unit and any(map(units.states_feet, self._sections)):
            for section in filterfalse(units.states_feet, self._sections):
                _warn_of_bare(section, units.bare_lengths(section), "metres", self.survey)
        return self.survey


def _read_table(section: Section, separator: str, survey: Survey, options: ReadOptions) -> Page | None:
    source, where = section.source, f"{section.source}, line {section.line}"
    _account_for_columns(section, survey)
    split = commas.split_numbers(section) if separator == "," and options.decimal != "point" else {}
    filling.expand(section, {station.name for station in survey.stations})
    names = _with_axes(section, options, where)
    notation = _notation(section, names, _feet_of_bare_lengths(section, options, survey), separator, options)
    _warn_of_notation(section, names, notation, survey, where)
    if section.of in (OBSERVATIONS, BASELINES) and _is_plan(section):
        section.constants["value"] = PLANNED
        survey.warnings.append(f"{source} gives no values, so its observations are planned ones.")
    if section.of == OBSERVATIONS and not {*names, *section.constants, *section.block_names} & {
        "from",
        *PACKED_NAMES,
    }:
        if not options.station:
            raise QuestionError(
                f"{where}: the table does not say at which station it was observed.", "station", {}
            )
        section.constants["from"] = options.station
    rows, records = filling.Rows(section, names), Records(section, notation, survey)
    headed = Blocks(section, notation) if section.blocks else None
    unfixed = fixes.rejections(section, survey)
    for line, cells in section.rows:
        named = None
        try:
            for opening in headed.opened(line) if headed else ():
                records.row(*opening)
            if line in split and not any(cells[len(names) :]):
                _doubt_comma(split[line], f"{source}, line {line}", options)
            named = rows.named(cells)
            if line in unfixed:
                named["rejected"] = unfixed[line]
            records.row(headed.filled(named) if headed else named, line)
        except BareAngleError as error:
            raise QuestionError(f"{source}, line {line}: {error}.", "angles", UNITS) from None
        except AmbiguousNumberError as error:
            raise QuestionError(f"{source}, line {line}: {error}.", "decimal", _DECIMALS) from None
        except (ValueError, SettingError) as error:
            if survey.lenient and "correlations" in names:
                raise DataError(
                    f"{source}, line {line}: {error}. The row cannot be left, as the correlations count it."
                ) from None
            survey.faulty(line, str(error), source)
            records.lose(named)
    records.finish()
    return records.page


def _doubt_comma(number: str, where: str, options: ReadOptions) -> None:
    cause = f"'{number}' seems to be one number, split at its decimal comma. If so, separate by semicolons"
    if options.faulty or options.decimal:
        raise ValueError(cause)
    raise QuestionError(f"{where}: {cause}.", "decimal", {"point": "they are two values"})


def _is_plan(section: Section) -> bool:
    if values := section.find("value", "dx", "ecef_x"):
        return bool(section.rows) and not any(any(section.written(k)) for k in values)
    return bool(section.rows) and "kind" in section.names


def _account_for_columns(section: Section, survey: Survey) -> None:
    line, source = section.line, section.source
    for guess in section.guesses:
        survey.guess(line, guess, source=source)
    are_remarks_idle = section.of != STATIONS and bool(section.find("name", "from", "to", *PACKED_NAMES))
    idle = section.find(SKIPPED, *["description"] * are_remarks_idle)
    unread = section.find("", *COORDINATES * ("kind" in section.names))
    if titles := _titles(section, idle):
        survey.ignore(line, titles, source)
    if titles := _titles(section, unread):
        survey.leave(line, f"{titles}; say what that is with --columns, or c in the preview", source=source)


def _titles(section: Section, columns: list[int]) -> str:
    filled = [section.title(k) for k in columns if any(section.written(k))]
    return listed(
        (title if title.startswith("column") else f"column {title}" for title in filled), len(filled)
    )


def _with_axes(section: Section, options: ReadOptions, where: str) -> list[str]:
    names = section.names
    if section.of != STATIONS or not {"x", "y"} & set(names):
        return names
    if options.axes not in AXES_CHOICES:
        raise QuestionError(
            f"{where}: the header does not say whether X is north or east.", "axes", AXES_CHOICES
        )
    meaning = dict(zip("xy" if options.axes == "ne" else "yx", ("north", "east"), strict=True))
    return [meaning.get(name, name) for name in names]


def _notation(
    section: Section, names: list[str], feet: dict[str, str], separator: str, options: ReadOptions
) -> Notation:
    by_name = {name: [unit] for name, unit in feet.items()}
    for name, column in zip(names, section.columns, strict=True):
        if name:
            by_name[name] = [feet[column.name], *column.units] if column.name in feet else column.units
    in_feet = any(ANY_FOOT & set(own) for own in by_name.values())
    known = Notation(
        angles=options.angles,
        units=by_name,
        foot=foot(options, section.source, section.line) if in_feet else 1,
        yes_or_no=_yes_or_no_columns(section, names),
    )
    if options.decimal:
        return replace(known, decimal="," if options.decimal == "comma" else ".", grouping=True)
    numeric = [column for column, name in enumerate(names) if name not in NOT_NUMBERS]
    decimal, grouping = decimal_mark(
        cells[c] for _, cells in section.rows for c in numeric if c < len(cells) and cells[c][:1] != SPECIAL
    )
    return replace(known, decimal=decimal or ("." if separator == "," else ","), grouping=grouping)


def _feet_of_bare_lengths(section: Section, options: ReadOptions, survey: Survey) -> dict[str, str]:
    feet, doubted = units.of_bare_lengths(section, options)
    _warn_of_bare(section, [c for c in units.bare_lengths(section) if c.name in feet], "feet", survey)
    _warn_of_bare(section, doubted, "metres", survey)
    return feet


def _warn_of_bare(section: Section, columns: list[Column], unit: str, survey: Survey) -> None:
    if columns:
        titles = listed((f"'{column.heading or column.name}'" for column in columns), len(columns))
        survey.warnings.append(
            f"{section.source}, line {section.line}: lengths whose heading gives no unit are read as {unit}: "
            f"{titles}."
        )


def _marks(section: Section, names: list[str], name: str) -> set[str]:
    column = names.index(name) if name in names else len(names)
    return {cells[column].lower() for _, cells in section.rows if name in names and cells[column:]} - {""}


def _yes_or_no_columns(section: Section, names: list[str]) -> frozenset[str]:
    """In such a column N means no, and not north."""
    marks = {name: _marks(section, names, name) for name in ("fixed", "datum")}
    return frozenset(name for name, own in marks.items() if own & YES and own <= YES | {"n", "no", "-"})


def _warn_of_notation(
    section: Section, names: list[str], notation: Notation, survey: Survey, where: str
) -> None:
    marks = _marks(section, names, "fixed")
    if "n" in marks and "fixed" not in notation.yes_or_no and (marks == {"n"} or marks & YES):
        survey.warnings.append(
            f"{where}: in the column fixed, N fixes north. For 'no', leave the cell empty."
        )
