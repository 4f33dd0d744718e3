"""Tables: of stations, observations or settings, alone or in turn, each under its header."""

from dataclasses import dataclass, field, replace

from adjust import Correlation, DataError, Observation, SettingError, Settings
from adjust.wording import listed
from store.formats.angles import UNITS, BareAngleError
from store.formats.numbers import AmbiguousNumberError, decimal_mark, parse_number
from store.formats.survey import AXES_CHOICES, QuestionError, ReadOptions, Survey, foot
from store.formats.tables import field_book, headerless
from store.formats.tables.columns import (
    ANY_FOOT,
    IN_METRES,
    LENGTH_UNITS,
    OBSERVATIONS,
    SETTINGS,
    WIDE_KINDS,
    Header,
    are_units,
    header_of,
    lacking,
)
from store.formats.tables.delimited import (
    Row,
    bare_separator,
    header_separator,
    is_comment,
    rows_of,
    top_rows,
)
from store.formats.tables.from_cells import PLANNED, YES, Cells, Notation, is_yes, unquoted

_TEXT_COLUMNS = {"name", "description", "from", "to", "backsight", "set", "epoch", "readings"}
_NOT_NUMBERS = {"", "kind", "fixed", "datum", "correlations", *_TEXT_COLUMNS}
_DECIMALS = {"point": "1,234 is over a thousand", "comma": "1,234 is a little over one"}


@dataclass
class _Section:
    line: int
    header: Header
    rows: list[Row] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)


def has_header(text: str) -> bool:
    """Say whether a known header stands near the top."""
    return bool(header_separator(text))


def recognises(text: str) -> bool:
    """Say whether there is a known header, or the rows look like points or observations."""
    return has_header(text) or bool(
        (rows := top_rows(text, bare_separator(text))) and headerless.layouts(rows)
    )


def unknown_header(text: str, source: str) -> DataError:
    """Return the error for a text that no reader recognises."""
    for cells in top_rows(text, bare_separator(text))[:3]:
        if missing := lacking(cells):
            return DataError(
                f"{source}: its header has no column {listed(missing)}. Rename the headings, or add the "
                "columns."
            )
    return DataError(
        f"{source} is in no known format: Gama XML, STAR*NET, Leica GSI, M5, SDR, RW5 or a table. A table "
        "of stations needs the heading name; one of observations needs kind, from, to and value."
    )


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read a delimited text."""
    survey = Survey(source, "CSV")
    read_into(survey, text, source, options)
    return survey


def read_into(survey: Survey, text: str, source: str, options: ReadOptions) -> None:
    """Add the content of a delimited text to a survey."""
    if separator := header_separator(text):
        sections = _sections(list(rows_of(text, separator, source)), survey, source)
    else:
        separator = bare_separator(text)
        sections = [_bare_section(list(rows_of(text, separator, source)), source, options)]
    for section in sections:
        line = section.line
        try:
            section.header.check()
            names = _with_axes(section.header.names, options, f"{source}, line {line}")
            notation = _notation(section, names, separator, options, source)
            _warn_of_unread_columns(section, survey, source)
            _warn_of_notation(section, names, notation, survey, f"{source}, line {line}")
            if section.header.of == OBSERVATIONS and _is_plan(section):
                section.constants["value"] = PLANNED
                survey.warnings.append(f"{source} gives no values, so its observations are planned ones.")
            first = len(survey.observations)
            for line, cells in section.rows:
                _read_row(
                    _named(cells, names, section), section.header.of, notation, survey, (source, line, first)
                )
        except BareAngleError as error:
            raise QuestionError(f"{source}, line {line}: {error}.", "angles", UNITS) from None
        except AmbiguousNumberError as error:
            raise QuestionError(f"{source}, line {line}: {error}.", "decimal", _DECIMALS) from None
        except (ValueError, SettingError) as error:
            raise DataError(f"{source}, line {line}: {str(error).removesuffix('.')}.") from None


def _named(cells: list[str], names: list[str], section: _Section) -> dict[str, str]:
    if any(cells[len(names) :]):
        raise ValueError(
            f"the row has {len(cells)} cells and the header {len(names)}. If numbers have decimal commas, "
            "separate the columns with semicolons; put a name that holds the separator in quotes"
        )
    return {
        name: unquoted(cell).replace("\xa0", " ") for name, cell in zip(names, cells, strict=False)
    } | section.constants


def _read_row(
    named: dict[str, str], of: str, notation: Notation, survey: Survey, where: tuple[str, int, int]
) -> None:
    source, line, first = where
    if of == SETTINGS:
        if (key := named.get("setting", "")) == "exclude":
            raise ValueError("exclusions go in the observations' column excluded")
        survey.settings[key] = Settings().updated({key: named.get("value", "")}).as_text()[key]
    elif of != OBSERVATIONS:
        _read_station(named, notation, survey, source, line)
    elif "kind" in named or not WIDE_KINDS.keys() & named.keys():
        _keep(notation.observation(named, source, line, len(survey.observations) + 1), named, survey, first)
        if notation.angles == "gon" or named.get("value", "").endswith("g"):
            survey.angles = "gon"
    else:
        for observation in field_book.observations(named, notation, source, line):
            _keep(observation._replace(id=len(survey.observations) + 1), named, survey, first)
            if notation.angles == "gon" or named[observation.kind].endswith("g"):
                survey.angles = "gon"


def _read_station(named: Cells, notation: Notation, survey: Survey, source: str, line: int) -> None:
    if not (name := named.get("name", "")):
        raise ValueError("the name is missing. Give the station one, or remove the row")
    if name.lower().rstrip(":") in ("total", "totals", "sum"):
        survey.warnings.append(
            f"{source}, line {line}: the row '{name}' is taken for a sum, and is not read."
        )
    else:
        survey.stations.append(notation.station(named, source, line))


def _keep(observation: Observation, named: Cells, survey: Survey, first: int) -> None:
    """Add an observation with what its row says of exclusion and correlation."""
    survey.observations.append(observation)
    number = len(survey.observations)
    if is_yes(named, "excluded"):
        survey.excluded.append(number)
    for entry in named.get("correlations", "").split():
        other, _, coefficient = entry.partition(":")
        survey.correlations.append(
            Correlation(number, first + int(parse_number(other)), parse_number(coefficient))
        )


def _is_plan(section: _Section) -> bool:
    names = section.header.names
    if "value" in names:
        return bool(section.rows) and not any(
            any(cells[names.index("value") :][:1]) for _, cells in section.rows
        )
    if "kind" in names and "" in names:  # perhaps the values, under another heading
        raise ValueError("no column is headed value. Rename the one that is meant")
    return bool(section.rows) and "kind" in names


def _bare_section(rows: list[Row], source: str, options: ReadOptions) -> _Section:
    if not (rows := [row for row in rows if not is_comment(row[1])]):
        raise DataError(f"{source} holds only comments.")
    if not options.columns:
        raise headerless.question(source, [cells for _, cells in rows[:20]])
    try:
        header, constants = headerless.stated_header(options.columns)
    except ValueError as error:
        raise DataError(f"{error}.") from None
    return _Section(rows[0][0], header, rows, constants)


def _sections(rows: list[Row], survey: Survey, source: str) -> list[_Section]:
    sections: list[_Section] = []
    for line, cells in rows:
        # Rows of data have a number in them, which spares most of them the search for headings.
        if not any(cell[:1].isdigit() for cell in cells) and (header := header_of(cells)):
            last = max(column for column, heading in enumerate(cells) if heading) + 1
            sections.append(_Section(line, header._replace(names=header.names[:last], headings=cells[:last])))
        elif is_comment(cells):
            continue
        elif not sections:
            survey.leave(line, "rows above the header")
        elif not sections[-1].rows and are_units(cells):
            sections[-1].header = sections[-1].header.with_units(cells)
        else:
            sections[-1].rows.append((line, cells))
    if not sections:
        raise DataError(f"{source}: no row is a header. Check the first row's headings.")
    return sections


def _with_axes(names: list[str], options: ReadOptions, where: str) -> list[str]:
    if not {"x", "y"} & set(names):
        return names
    if {"north", "east"} & set(names):
        raise ValueError("the header has both X or Y, and north or east. Keep one pair")
    if options.axes not in AXES_CHOICES:
        raise QuestionError(
            f"{where}: the header does not say whether X is north or east.", "axes", AXES_CHOICES
        )
    meaning = dict(zip("xy" if options.axes == "ne" else "yx", ("north", "east"), strict=True))
    return [meaning.get(name, name) for name in names]


def _notation(
    section: _Section, names: list[str], separator: str, options: ReadOptions, source: str
) -> Notation:
    header = section.header
    units = {name: header.units[own] for name, own in zip(names, header.names, strict=True) if own}
    # Where any length has its unit, the option only says which foot.
    if options.unit in ("international", "us") and not any(_states_its_unit(header)):
        units |= {name: ["ft"] for name, own in units.items() if name in IN_METRES and not own}
    in_feet = any(ANY_FOOT & set(own) for own in units.values())
    known = Notation(
        angles=options.angles, units=units, foot=foot(options, source, section.line) if in_feet else 1
    )
    known = replace(known, yes_or_no=_yes_or_no_columns(section, names))
    if options.decimal:
        return replace(known, decimal="," if options.decimal == "comma" else ".", grouping=True)
    numeric = [column for column, name in enumerate(names) if name not in _NOT_NUMBERS]
    decimal, grouping = decimal_mark(cells[c] for _, cells in section.rows for c in numeric if c < len(cells))
    return replace(known, decimal=decimal or ("." if separator == "," else ","), grouping=grouping)


def _states_its_unit(header: Header) -> list[bool]:
    """Say of each column of lengths whether its heading has a unit."""
    lengths = ANY_FOOT | LENGTH_UNITS.keys()
    return [not lengths.isdisjoint(header.units[name]) for name in header.names if name in IN_METRES]


def _marks(section: _Section, names: list[str], name: str) -> set[str]:
    column = names.index(name) if name in names else len(names)
    return {cells[column].lower() for _, cells in section.rows if name in names and cells[column:]} - {""}


def _yes_or_no_columns(section: _Section, names: list[str]) -> frozenset[str]:
    """In such a column N means no, and not north."""
    marks = {name: _marks(section, names, name) for name in ("fixed", "datum")}
    return frozenset(name for name, own in marks.items() if own & YES and own <= YES | {"n", "no", "-"})


def _warn_of_notation(
    section: _Section, names: list[str], notation: Notation, survey: Survey, where: str
) -> None:
    marks = _marks(section, names, "fixed")
    if "n" in marks and "fixed" not in notation.yes_or_no and (marks == {"n"} or marks & YES):
        survey.warnings.append(
            f"{where}: in the column fixed, N fixes north. For 'no', leave the cell empty."
        )
    if notation.foot != 1 and not all(stated := _states_its_unit(section.header)):
        unit = "metres" if any(stated) else "feet"
        survey.warnings.append(f"{where}: lengths whose heading gives no unit are read as {unit}.")


def _warn_of_unread_columns(section: _Section, survey: Survey, source: str) -> None:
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
            f"{source}, line {section.line}: not read, as no known column has that heading: {listed(unread)}."
        )
