"""From a file's rows to its tables, each under its header."""

from itertools import zip_longest

from adjust import DataError
from store.formats.survey import Survey
from store.formats.tables import blocks, side_by_side, titles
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
    comments = []
    for row in rows_of(text, separator, source):
        if is_comment(row[1]):
            survey.ignore(row[0], "comments", source)
            comments.append(row)
        else:
            rows.append(row)
    if not rows:
        raise DataError(f"{source} holds only comments.")
    found = _headed(rows, source, survey) if known else [_unknown(rows, source, survey)]
    if not known:
        _take_titles(found[0], None, survey)
    _share_titles(found, comments, separator)
    for section in found:
        section.scope = source if len(found) == 1 else f"{source}, line {section.line}"
        if section.start:
            section.scope += f", column {section.start + 1}"
            survey.guess(section.line, f"another table begins in column {section.start + 1}", source=source)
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


def _share_titles(found: list[Section], comments: list[Row], separator: str) -> None:
    """A comment is of the table in or above which it stands. What tops the file is of all its tables."""
    for row in comments:
        if titles.states_unit((title := _title(row, separator))[1]):
            below = (section for section in found if section.rows and section.rows[-1][0] > row[0])
            next(below, found[-1]).titles.append(title)
    top = [title for title in found[0].titles if title[0] < found[0].line]
    for section in found[1:]:
        section.titles = section.titles + [title for title in top if title not in section.titles]


def _title(row: Row, separator: str = " ") -> tuple[int, str]:
    """A cell ends a phrase, unless it is a label or one word of a line."""
    cells = [cell for cell in row[1] if cell]
    is_prose = separator == " " and not any(" " in cell for cell in cells)
    return row[0], (" " if is_prose else ", ").join(cells).replace(":,", ":")


def _take_titles(section: Section, below: Section | None, survey: Survey) -> None:
    """Take the rows out of a table that are the title of the next, or a note on its units."""
    rows, count = section.rows, 0
    for k in range(len(rows) - 1, max(len(rows) - _MOST_TITLES, 0), -1) if below else ():
        if not _is_text(rows[k][1]):
            break
        count = len(rows) - k if rows[k][0] > rows[k - 1][0] + 1 else count
    # Our own lists may end on stations that have only a name.
    if below and count and (not section.is_ours or rows[-1][0] + 1 == below.line):
        below.titles += map(_title, rows[-count:])
        for line, _ in rows[-count:]:
            survey.leave(line, "rows above the header", source=section.source)
        del rows[-count:]
    for row in [row for row in rows[:_MOST_TITLES] + rows[_MOST_TITLES:][-_MOST_TITLES:] if _is_text(row[1])]:
        if titles.states_unit(_title(row)[1]):
            (below if below and row is rows[-1] else section).titles.append(_title(row))
            survey.leave(row[0], "a note among the rows", source=section.source)
            rows.remove(row)


def _is_text(cells: list[str]) -> bool:
    return sum(cell not in ("", MERGED) for cell in cells) == 1 and not has_number(cells)


def _headed(rows: list[Row], source: str, survey: Survey) -> list[Section]:
    found: list[Section] = []
    above: list[Row] = []  # the first header
    headings: list[list[list[str]]] = []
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
                headings.append(top[: header.rows])
                while before and blocks.may_have(found[-1]) and blocks.pairs(before[-1][1]):
                    found[-1].rows.insert(0, before.pop())
                taken = number + header.rows
                continue
            if found and is_apart and _is_other_header(found[-1], rows[number : number + 2]):
                found.append(Section(source, line, "", _likely_columns([cells])))
                headings.append([])
                continue
        if not found:
            above.append((line, cells))
        elif _counts_columns(found[-1], cells):
            survey.guess(line, "the row 1, 2, 3 and so on only numbers the columns", source=source)
        else:
            found[-1].rows.append((line, cells))
    for line, _ in above:
        survey.leave(line, "rows above the header", source=source)
    if not found:
        raise DataError(f"{source}: no row is a header. Check the first row's headings.")
    found[0].titles += map(_title, above)
    for section, below in zip_longest(found, found[1:]):
        _take_titles(section, below, survey)
    found = [part for pair in zip(found, headings, strict=True) for part in side_by_side.parted(*pair)]
    for section in filter(blocks.may_have, found):
        blocks.take(section, survey)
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
    above = list(map(_title, rows[: worded[0]]))
    return Section(source, headings[0][0], "", columns, rows[worded[-1] + 1 :], titles=above)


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
