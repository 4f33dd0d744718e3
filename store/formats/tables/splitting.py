"""From a file's rows to its tables, each under its header."""

from itertools import zip_longest

from adjust import DataError
from store.formats.survey import Survey
from store.formats.tables import blocks
from store.formats.tables.columns import NAMES, NOT_NUMBERS, OBSERVATIONS, Column
from store.formats.tables.delimited import Row, bare_separator, header_separator, is_comment, rows_of
from store.formats.tables.from_cells import KINDS, PLANNED
from store.formats.tables.headings import MOST_ROWS, Header, columns_of, header_at
from store.formats.tables.marks import MERGED, has_number, is_number
from store.formats.tables.section import Section
from store.formats.tables.spellings import AT, OF_OBSERVATIONS, OF_STATIONS, POINT, squeezed

_OPENERS = {"name", "from", "kind", "setting", AT, POINT}
_WORDS = {*NOT_NUMBERS, AT, POINT}
_MOST_TITLES = 10
_NO_HEADINGS = {"", "?", "-", "na", "n/a", "null", "none", MERGED}


def sections(text: str, source: str, survey: Survey) -> tuple[list[Section], str]:
    """Return the tables of a text, and its separator."""
    known = header_separator(text)
    separator, rows = known or bare_separator(text), []
    for row in rows_of(text, separator, source):
        if is_comment(row[1]):
            survey.ignore(row[0], "comments", source)
        else:
            rows.append(row)
    if not rows:
        raise DataError(f"{source} holds only comments.")
    found = _headed(rows, source, survey) if known else [_unknown(rows, source, survey)]
    for section in found:
        section.scope = source if len(found) == 1 else f"{source}, line {section.line}"
        # A header's trailing separators make no columns, unless the rows fill them.
        section.header_cells = len(section.columns)
        del section.columns[section.width :]
        if section.columns and separator != ",":  # there, a row that is too long has decimal commas
            section.columns += [Column() for _ in range(section.width - len(section.columns))]
        if separator == "\t":  # a sheet's cells stand under their headings, however few those are
            section.header_cells = len(section.columns)
        if not section.rows and len(found) > 1:
            survey.leave(section.line, "a header with no rows under it", source=source)
    return found, separator


def _headed(rows: list[Row], source: str, survey: Survey) -> list[Section]:
    found: list[Section] = []
    above: list[Row] = []  # the first header
    taken = 0
    for number, (line, cells) in enumerate(rows):
        if number < taken:
            continue
        if not has_number(cells):
            is_apart = not found or line > rows[number - 1][0] + 1
            if not "".join(cells).strip("-=_[]() "):
                survey.ignore(line, "rows of dashes", source)
                continue
            top = [cells for _, cells in rows[number : number + MOST_ROWS]]
            header = None if found and _is_row_of(found[-1], top) else header_at(top)
            if header and found and _is_repeated(header, found[-1]):
                survey.ignore(line, "headings", source)
                taken = number + header.rows
                continue
            if header and (not found or _interrupts(header, is_apart)):
                before = found[-1].rows if found else above
                found.append(Section(source, line, header.of, header.columns))
                while before and blocks.may_have(found[-1]) and blocks.pairs(before[-1][1]):
                    found[-1].rows.insert(0, before.pop())
                taken = number + header.rows
                continue
            if found and is_apart and _is_other_header(found[-1], rows[number : number + 2]):
                found.append(Section(source, line, "", _likely_columns([cells])))
                continue
        if not found:
            above.append((line, cells))
        elif _counts_columns(found[-1], cells):
            survey.guess(line, "the row 1, 2, 3 and so on only numbers the columns", source=source)
        else:
            found[-1].rows.append((line, cells))
    for line, _ in above:
        survey.leave(line, "rows above the header", source=source)
    for section in filter(blocks.may_have, found):
        blocks.take(section, survey)
    if not found:
        raise DataError(f"{source}: no row is a header. Check the first row's headings.")
    return found


def _is_row_of(section: Section, rows: list[list[str]]) -> bool:
    """Say whether the first of these rows belongs to the table above it, whatever its names look like."""
    filled = [(name, cell) for name, cell in zip_longest(section.names, rows[0]) if cell]
    is_fitting = any(name in (*NAMES, AT, POINT) for name, _ in filled) and all(
        squeezed(cell) in KINDS if name == "kind" else name in _WORDS or cell.lower() in _NO_HEADINGS
        for name, cell in filled
    )
    if not is_fitting:
        return False
    if alone := header_at(rows[:1]):
        return any(cell == PLANNED for _, cell in filled) or (
            bool(section.find("kind")) and not alone.is_ours
        )
    return section.is_ours or header_at(rows[1:]) is not None


def _is_repeated(header: Header, section: Section) -> bool:
    """Say whether a header only opens a field book's next page, over which a set-up goes on."""
    is_book = header.of == OBSERVATIONS and not section.find("kind", "correlations")
    return is_book and header.columns == section.columns


def _interrupts(header: Header, is_apart: bool) -> bool:
    """Say whether a row within a table is a new header, and not a station E that is coded 'station'."""
    filled = [k for k, column in enumerate(header.columns) if column.heading]
    has_gaps = len(filled) <= filled[-1] - filled[0]
    opens = is_apart or header.is_ours or header.columns[filled[0]].name in _OPENERS
    return (opens and not has_gaps) or header.known > 3 - opens


def _is_other_header(section: Section, rows: list[Row]) -> bool:
    cells = rows[0][1]
    words = [
        cell for name, cell in zip(section.names, cells, strict=False) if name not in NOT_NUMBERS | _OPENERS
    ]
    is_worded = sum(word.lower() not in _NO_HEADINGS for word in words) > 1
    return is_worded and len(rows) > 1 and has_number(rows[1][1])


def _counts_columns(section: Section, cells: list[str]) -> bool:
    if cells[0] not in ("1", "1.", "") or section.of != OBSERVATIONS or len(section.rows) > _MOST_TITLES:
        return False
    if section.is_ours or not all(blocks.pairs(own) for _, own in section.rows):
        return False
    filled = [cell.rstrip(".") for cell in cells if cell]
    return len(filled) > 3 and filled == [str(k + 1) for k in range(len(filled))]


def _unknown(rows: list[Row], source: str, survey: Survey) -> Section:
    """Return a table whose headings, if it has any, are not known."""
    first = next(
        (k for k, (_, cells) in enumerate(rows[:_MOST_TITLES]) if _is_data(cells, rows[k + 1 :][:9])), 0
    )
    numeric = [k for k, cell in enumerate(rows[first][1]) if is_number(cell)]
    worded = [
        number
        for number, (_, cells) in enumerate(rows[:first])
        if any(k and cells[k].lower() not in _NO_HEADINGS for k in numeric if k < len(cells))
    ][-MOST_ROWS:]
    if not worded:
        return Section(source, rows[0][0], "", [], rows)
    for line, _ in rows[: worded[0]]:
        survey.leave(line, "rows above the header", source=source)
    headings = rows[worded[0] : worded[-1] + 1]
    for line, _ in headings:
        survey.ignore(line, "headings", source)
    columns = _likely_columns([cells for _, cells in headings])
    return Section(source, headings[0][0], "", columns, rows[worded[-1] + 1 :])


def _is_data(cells: list[str], below: list[Row]) -> bool:
    """A title may hold a number too, but it fills few cells."""
    widest = max((sum(map(bool, cells)) for _, cells in below), default=0)
    return has_number(cells) and (2 * sum(map(bool, cells)) > widest or has_number(cells[1:]))


def _likely_columns(rows: list[list[str]]) -> list[Column]:
    """Return the columns by the spellings that know more of them, as a start for the user."""
    both = [columns_of(rows, known) for known in (OF_STATIONS, OF_OBSERVATIONS)]
    columns = max(both, key=lambda columns: sum(bool(column.name) for column in columns))
    for column in columns:
        if column.name == AT and not any(squeezed(other.heading) == "from" for other in columns):
            column.name = "from"
    return columns
