"""DynAdjust's DNA files of stations or measurements. Their columns are fixed, and numbers touch."""

import re
from collections.abc import Iterator
from itertools import pairwise

from adjust import DataError, Station
from adjust.columns import Floats
from adjust.wording import counted
from store.formats.gnss import dynadjust
from store.formats.gnss.dynadjust import Heading, Member
from store.formats.gnss.solutions import new_survey, numbers, record, symmetric, warn_of_rejected
from store.formats.survey import ReadOptions, Survey

_Row = tuple[int, str]

# Where each field begins. The last runs to the line's end.
_HEADER = (0, 6, 12, 15, 29, 43, 57)  # mark, version, STN or MSR, date, frame, epoch, count
_STATION = (0, 20, 24, 27, 47, 67, 87, 90)  # name, constraints, type, three coordinates, zone, description
_HEADING = (0, 1, 2, 22, 42, 62, 72, 82, 92, 102, 122, 142)  # type, *, three names, scales, frame, epoch, ids
_VALUES = (0, 62, 82, 102, 122, 142)  # nothing, a component, three covariances, ids


def recognises(text: str) -> bool:
    """Say whether the text begins with DNA's header."""
    return text[:200].lstrip().upper().startswith("!#=DNA")


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read a file of stations, or the baselines and positions of a file of measurements."""
    survey = new_survey(source, "DynAdjust DNA", options)
    (line, header), *rest = [row for row in enumerate(text.split("\n"), 1) if row[1].strip()]
    _, version, sort, _, frame, epoch, total = _cut(header.strip(), _HEADER)
    if not version.startswith("3.") or sort.upper() not in ("STN", "MSR"):
        raise DataError(
            f"{source}, line {line}: this is not a file of stations or measurements in DNA 3. Export those."
        )
    try:
        stated_frame = dynadjust.frame_at(frame, epoch)
    except ValueError as error:
        raise DataError(f"{source}, line {line}: {error}. Mend the header.") from None
    rows = []
    for row in rest:
        if row[1].startswith("*"):
            survey.ignore(row[0], "comments")
        else:
            rows.append(row)
    records = [[row] for row in rows] if sort.upper() == "STN" else list(_measurements(rows))
    for own in records:
        try:
            if sort.upper() == "STN":
                _station(own[0], stated_frame, survey, options)
            else:
                _measurement(own, (frame, epoch), survey, options)
        except ValueError as error:
            span = f", in the record that ends on line {own[-1][0]}" * (len(own) > 1)
            survey.faulty(own[0][0], f"{error}{span}")
    if total.isdecimal() and int(total) != len(records):
        survey.warnings.append(
            f"{source}, line {line}: the header counts {counted(int(total), 'record')}, and the file has "
            f"{len(records):,}. Check that it is whole."
        )
    warn_of_rejected(survey)
    return survey


def _cut(content: str, starts: tuple[int, ...]) -> list[str]:
    return [content[start:end].strip() for start, end in pairwise((*starts, None))]


def _station(row: _Row, frame: str, survey: Survey, options: ReadOptions) -> None:
    line, content = row
    name, constraints, form, *values, zone, description = _cut(content, _STATION)
    # A line that has slipped would be cut within its numbers.
    if form.upper() != "UTM" and (zone or content[27:87].split() != values):
        raise ValueError("the coordinates are not in their columns")
    bare = Station(name, description=description, frame=frame, line=line)
    dynadjust.add_station(survey, options, bare, constraints, form, values)


def _measurements(rows: list[_Row]) -> Iterator[list[_Row]]:
    """Yield the lines of each. Later members of a cluster give no size, and later directions no station."""
    own: list[_Row] = []
    for row in rows:
        sort, _, first, _, total = _cut(row[1].upper(), _HEADING)[:5]
        is_same = bool(own) and own[0][1][0].upper() == sort
        goes_on = not sort or (is_same and (not total if sort in "XY" else sort == "D" and not first))
        if own and not goes_on:
            yield own
            own = []
        own.append(row)
    if own:
        yield own


def _measurement(rows: list[_Row], default: tuple[str, str], survey: Survey, options: ReadOptions) -> None:
    line, content = rows[0]
    sort, flag, _, second, total, *scales, frame, epoch, ids = _cut(content, _HEADING)
    if not (sort := sort.upper()) or flag not in ("", "*"):
        raise ValueError("the line begins no measurement")
    if not dynadjust.is_read(survey, line, sort, second):
        return
    if sort == "G" and total:
        raise ValueError("the baseline names a third station")
    if ids:
        survey.ignore(line, "database ids")
    size = 1 if sort == "G" else dynadjust.cluster_size(total)
    if len(rows) != (needed := 4 * size + 3 * size * (size - 1) // 2):
        raise ValueError(f"there are {counted(len(rows), 'line')} in place of {needed}")
    members, at = [], 0
    for later in reversed(range(size)):
        members.append(_member(sort, rows[at : at + 4 + 3 * later]))
        own = _cut(rows[at][1], _HEADING)
        if any(
            text not in ("", shared) for text, shared in zip(own[5:11], (*scales, frame, epoch), strict=True)
        ):
            raise ValueError(f"line {rows[at][0]} has other scales or another frame than its cluster")
        if own[1] and not flag:
            survey.guess(rows[at][0], "a * on a later member of a cluster ignores only that one")
        at += 4 + 3 * later
    stated = dynadjust.frame_at(frame or default[0], epoch or default[1] * (frame in ("", default[0])))
    dynadjust.add_measurement(survey, options, Heading(line, scales, stated, bool(flag)), members)


def _member(sort: str, rows: list[_Row]) -> Member:
    line, content = rows[0]
    own_sort, flag, first, second = _cut(content, _HEADING)[:4]
    if own_sort.upper() != sort or flag not in ("", "*"):
        raise ValueError(f"line {line} names no member of the cluster")
    (x, xx), (y, xy, yy), (z, xz, yz, zz) = (_values(rows[k], range(k + 1)) for k in (1, 2, 3))
    own = record(first, None if sort == "Y" else second, numbers([x, y, z]), line)
    return Member(
        own._replace(rejected=dynadjust.IGNORED * bool(flag)),
        symmetric(numbers([xx, xy, xz, yy, yz, zz])),
        [_block(rows[k : k + 3]) for k in range(4, len(rows), 3)],
    )


def _block(rows: list[_Row]) -> Floats:
    return numbers(value for row in rows for value in _values(row, range(1, 4))).reshape(3, 3)


def _values(row: _Row, filled: range) -> list[str]:
    """Return these of a line's four numbers. The others must be blank."""
    line, content = row
    lead, *values, ids = _cut(content, _VALUES)
    is_whole = [bool(value) for value in values] == [k in filled for k in range(len(values))]
    # Numbers end at their column's edge, so one that does not has slipped or is cut short.
    is_aligned = all(content[_VALUES[k + 2] - 1 : _VALUES[k + 2]].strip() for k in filled)
    if lead not in ("", "*") or not (is_whole and is_aligned) or not re.fullmatch(r"[0-9 ]*", ids):
        raise ValueError(f"the numbers of line {line} are not in their columns")
    return [values[k] for k in filled]
