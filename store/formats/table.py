"""Our CSV: a table of stations, one of observations, or both in turn, each under its header."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

from adjust import DataError
from adjust.wording import listed
from store.formats import headerless
from store.formats.angles import UNITS, BareAngleError
from store.formats.columns import Header, header_of
from store.formats.from_cells import PLANNED, Notation
from store.formats.numbers import AmbiguousNumberError, decimal_mark
from store.formats.survey import QuestionError, ReadOptions, Survey

Row = tuple[int, list[str]]  # a line number and its cells

_SEPARATORS = ",;\t| "
_MOST_TITLE_ROWS = 50
_TEXT_COLUMNS = {"", "name", "description", "kind", "from", "to", "backsight", "set", "fixed", "datum"}
_DECIMALS = {"point": "1,234 is over a thousand", "comma": "1,234 is a little over one"}
_AXES = {"ne": "X is north", "en": "X is east"}


@dataclass
class _Section:
    line: int
    header: Header
    rows: list[Row] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)


def recognises(text: str) -> bool:
    """Say whether a known header stands near the top, or the rows look like points or observations."""
    return bool(_separator(text) or _bare_rows(text))


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read the stations and observations of a delimited text."""
    survey, separator = Survey(source, "CSV"), _separator(text)
    if separator:
        sections = _sections(_rows(text, separator, source), survey)
    else:
        separator = _bare_separator(text)
        sections = [_bare_section(list(_rows(text, separator, source)), source, options)]
    for section in sections:
        line = section.line
        try:
            section.header.check()
            names = _with_axes(section.header.names, options, f"{source}, line {line}")
            notation = _notation(section, names, separator, options)
            _warn_of_unread_columns(section, survey)
            if section.header.of_observations and _is_plan(section):
                section.constants["value"] = PLANNED
                survey.warnings.append(f"{source} gives no values, so its observations are planned ones.")
            for line, cells in section.rows:
                _read_row(cells, names, notation, section, survey, line)
        except BareAngleError as error:
            raise QuestionError(f"{source}, line {line}: {error}.", "angles", UNITS) from None
        except AmbiguousNumberError as error:
            raise QuestionError(f"{source}, line {line}: {error}.", "decimal", _DECIMALS) from None
        except ValueError as error:
            raise DataError(f"{source}, line {line}: {error}.") from None
    return survey


def _read_row(
    cells: list[str], names: list[str], notation: Notation, section: _Section, survey: Survey, line: int
) -> None:
    if any(cells[len(names) :]):
        raise ValueError(
            f"the row has {len(cells)} cells and the header {len(names)}. If numbers have decimal commas, "
            "separate the columns with semicolons; put a name that holds the separator in quotes"
        )
    named = dict(zip(names, cells, strict=False)) | section.constants
    if section.header.of_observations:
        survey.angles = (
            "gon" if notation.angles == "gon" or named.get("value", "").endswith("g") else survey.angles
        )
        survey.observations.append(
            notation.observation(named, survey.source, line, len(survey.observations) + 1)
        )
    else:
        survey.stations.append(notation.station(named, survey.source, line))


def _is_plan(section: _Section) -> bool:
    names = section.header.names
    if "value" not in names:
        if "" in names:  # perhaps the values, under another heading
            raise ValueError("no column is headed value. Rename the one that is meant")
        return bool(section.rows)
    return bool(section.rows) and not any(any(cells[names.index("value") :][:1]) for _, cells in section.rows)


def _separator(text: str) -> str:
    """Return the separator under which some row makes the fullest header."""
    best, most = "", 0
    for separator in _SEPARATORS:
        try:
            headers = [
                header_of(cells) for _, cells in islice(_rows(text[:50_000], separator, ""), _MOST_TITLE_ROWS)
            ]
        except DataError:
            headers = [
                header_of(line.split(separator)) for line in text[:50_000].split("\n")[:_MOST_TITLE_ROWS]
            ]
        if (known := max((sum(map(bool, h.names)) for h in headers if h), default=0)) > most:
            best, most = separator, known
    return best


def _bare_separator(text: str) -> str:
    lines = [line for line in text[:5000].split("\n") if line.strip() and not line.startswith("#")]
    for separator in "\t;|":
        if lines and separator in lines[0]:
            return separator
    # In '1 10,5 20,5' the commas are decimal marks.
    return (
        "," if lines and lines[0].count(",") > len(re.findall(r" +[-0-9]+,[0-9]+(?= |$)", lines[0])) else " "
    )


def _bare_rows(text: str) -> list[list[str]]:
    """Return the first rows, if they could be a table without a header."""
    try:
        rows = [
            cells
            for _, cells in islice(_rows(text[:50_000], _bare_separator(text), ""), 20)
            if not _is_comment(cells)
        ]
    except DataError:
        return []
    return rows if rows and headerless.layouts(rows) else []


def _bare_section(rows: list[Row], source: str, options: ReadOptions) -> _Section:
    rows = [row for row in rows if not _is_comment(row[1])]
    sample = [cells for _, cells in rows[:20]]
    if not rows:
        raise DataError(f"{source} holds only comments.")
    if not options.columns:
        raise headerless.question(source, sample)
    try:
        header, constants = headerless.stated_header(options.columns)
    except ValueError as error:
        raise DataError(f"{error}.") from None
    return _Section(rows[0][0], header, rows, constants)


def _is_comment(cells: list[str]) -> bool:
    return cells[0] == "#" or cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))


def _rows(text: str, separator: str, source: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if reader.line_num > line and any(separator in part for c in cells for part in c.split("\n")[1:]):
                raise csv.Error
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise DataError(
            f"{source}, line {line}: a quote is not closed, or a cell is too long. Mend it."
        ) from None


def _sections(rows: Iterator[Row], survey: Survey) -> list[_Section]:
    sections: list[_Section] = []
    titles: list[int] = []
    for line, cells in rows:
        # Rows of data have a number in them, which spares most of them the search for headings.
        if not any(cell[:1].isdigit() for cell in cells) and (header := header_of(cells)):
            last = max(column for column, heading in enumerate(cells) if heading) + 1
            sections.append(_Section(line, header._replace(names=header.names[:last], headings=cells[:last])))
        elif _is_comment(cells):
            continue
        elif sections:
            sections[-1].rows.append((line, cells))
        elif sum(cell.lstrip("-")[:1].isdigit() for cell in cells) > 1:
            titles.append(line)
    if titles:
        survey.warnings.append(
            f"{survey.source}: not read, being above the header: line {listed(map(str, titles))}."
        )
    if not sections:
        raise DataError(f"{survey.source}: no row is a header. Check the first row's headings.")
    return sections


def _with_axes(names: list[str], options: ReadOptions, where: str) -> list[str]:
    if not {"x", "y"} & set(names):
        return names
    if {"north", "east"} & set(names):
        raise ValueError("the header has both X or Y, and north or east. Keep one pair")
    if options.axes not in _AXES:
        raise QuestionError(f"{where}: the header does not say whether X is north or east.", "axes", _AXES)
    meaning = dict(zip("xy" if options.axes == "ne" else "yx", ("north", "east"), strict=True))
    return [meaning.get(name, name) for name in names]


def _notation(section: _Section, names: list[str], separator: str, options: ReadOptions) -> Notation:
    header = section.header
    units = {name: header.units[own] for name, own in zip(names, header.names, strict=True) if own}
    if options.decimal:
        return Notation("," if options.decimal == "comma" else ".", True, options.angles, units)
    numeric = [column for column, name in enumerate(names) if name not in _TEXT_COLUMNS]
    decimal, grouping = decimal_mark(cells[c] for _, cells in section.rows for c in numeric if c < len(cells))
    return Notation(decimal or ("." if separator == "," else ","), grouping, options.angles, units)


def _warn_of_unread_columns(section: _Section, survey: Survey) -> None:
    unread = [
        f"'{heading}'" if heading else f"column {column + 1}"
        for column, (name, heading) in enumerate(
            zip(section.header.names, section.header.headings, strict=True)
        )
        if not name
        and heading.lower() not in ("id", "-")
        and any(cells[column] for _, cells in section.rows if column < len(cells))
    ]
    if unread:
        survey.warnings.append(
            f"{survey.source}, line {section.line}: not read, as no known column has that heading: "
            f"{listed(unread)}."
        )
