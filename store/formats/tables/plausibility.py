"""Whether the columns, as they are understood, hold whole values in likely units."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from statistics import median

from adjust.network.kinds import ANGULAR_NAMES
from adjust.units import DEGREE, KM, wrap
from adjust.wording import listed
from store.formats.angles import parse_angle
from store.formats.survey import ReadOptions
from store.formats.tables.bearings import are_quadrants
from store.formats.tables.columns import (
    ANGLE_UNITS,
    ANGLES,
    GEOGRAPHIC,
    IN_METRES,
    LENGTH_UNITS,
    LENGTHS,
    MEASURED,
    OBSERVATIONS,
    OWN_SDS,
    PARTS,
    SECOND_FACES,
    SECOND_RUN,
    SKIPPED,
    SMALL_ANGLE_UNITS,
    STAFF_READINGS,
    STATIONS,
    UNITS,
    WIDE_KINDS,
    Column,
    usual_units,
    with_unit,
)
from store.formats.tables.from_cells import KINDS
from store.formats.tables.section import Section, UnclearError, decimals, size_of
from store.formats.tables.spellings import MEANS, PLAIN, folded, squeezed

_BARE = re.compile(r"[0-9]+(?:[.,][0-9]+)?")
_COULD_BE_PACKED = re.compile(r"[0-9]+[.,][0-5][0-9][0-5][0-9]*")
_FULL_TURN = {"gon": 400, "degrees": 360, "packed": 360}
# Below these, in mm, a column of standard deviations is more likely to be in metres.
_FINEST, _FINEST_LEVELLING = 0.1, 0.025
_TALLEST, _LONGEST, _SHORTEST_SECTION = 10, 60 * KM, 3  # metres
_SIDES = {"l", "r", "lt", "rt", "left", "right", "links", "rechts", "g", "d", "i", "izq", "der"}
_REPEAT = re.compile("(.+?)(?:[3-9]|iii)")
_PARTED = {*ANGLES, *GEOGRAPHIC, "value"}
_HELD = 1e-4  # mm
_SAME_SIGHT = 0.2 * DEGREE


def check(section: Section, options: ReadOptions) -> list[str]:
    """Return warnings. Raises UnclearError where part of a value would be lost, or a unit is unlikely."""
    _require_one_layout(section)
    _require_whole_values(section)
    _require_no_lost_marks(section)
    _require_true_faces(section)
    if not section.is_stated and section.header_cells < len(section.columns):
        raise UnclearError(
            f"the rows have {len(section.columns)} cells and the header {section.header_cells}"
        )
    warnings = list(_of_positions(section))
    doubts: list[tuple[int, str, list[str]]] = []
    for k, column in enumerate(section.columns):
        if column.name in UNITS and not UNITS[column.name].issuperset(column.units):
            meanings = {
                with_unit(column.name, unit): f"{'to the' if unit in ('south', 'west') else 'in'} {unit}"
                for unit in usual_units(column.name)
            }
            cause = f"the unit in the heading {section.title(k)} is not known"
            raise UnclearError(cause, section.choices(k, meanings))
        if column.is_unit_given or column.name not in UNITS:
            continue
        if column.name in (*ANGLES, "value") and section.names[k + 1 : k + 2] != ["minutes"]:
            warnings += _of_angles(section, k, options)
        doubts += [(k, *doubt) for doubt in _of_sizes(section, k, options)]
    for k, cause, units in doubts:
        if not section.is_ours:
            alike = [other for other, _, own in doubts if own == units]
            choices = {
                section.listing({own: with_unit(section.names[own], unit) for own in alike}): f"in {unit}"
                for unit in units
            }
            raise UnclearError(cause, choices)
        # Our own words have their units, and an export must come back whatever it holds.
        word = with_unit(section.names[k], units[0])
        warnings.append(f"{cause}. If they are, call the column {word} in its heading or in --columns")
    return warnings


def _require_one_layout(section: Section) -> None:
    names = section.names
    if section.of == STATIONS and section.find("x", "y") and section.find("north", "east"):
        pairs = {"north and east": section.find("x", "y"), "X and Y": section.find("north", "east")}
        choices = {section.listing(dict.fromkeys(others, SKIPPED)): kept for kept, others in pairs.items()}
        raise UnclearError("the header has both X or Y, and north or east", choices)
    wide = section.find(*MEASURED - {"value"})
    if section.of == OBSERVATIONS and "kind" in names and wide:
        if (
            "value" in names
            and not any(section.columns[k].key in PLAIN for k in wide)
            and not section.is_stated
        ):
            for k in wide:
                section.columns[k].name = ""
            return
        choices = {section.listing(dict.fromkeys(section.find("kind", "value"), SKIPPED)): "a column a kind"}
        if len(wide) == 1 and "value" not in names:
            choices |= section.choices(wide[0], {"value": "each row has its kind"})
        raise UnclearError("there is both a column kind and one for a single kind", choices)
    if "kind" in names and not section.find("value", "dx", "ecef_x") and (unread := section.find("")):
        # With no column that could be the value, it is a plan.
        choices = {section.listing({k: "value"}): section.title(k) for k in unread if section.sizes(k)}
        if choices:
            raise UnclearError("no column is headed value", choices)
    kinds = [kind for kind in WIDE_KINDS if kind in names]
    if "sd" in names and len(kinds) > 1:
        meanings = {OWN_SDS[kind]: f"of the {kind.replace('_', ' ')}" for kind in kinds}
        k = names.index("sd")
        units = section.columns[k].units
        meanings = {
            with_unit(name, "/".join(units)) if units else name: meaning
            for name, meaning in meanings.items()
            if UNITS[name].issuperset(units)
        }
        raise UnclearError(
            f"one standard deviation, {section.title(k)}, cannot serve several kinds",
            section.choices(k, meanings | {SKIPPED: "not needed"}),
        )
    for k, name in enumerate(names):
        before = names[k - 1] if k else ""
        if name in PARTS and before not in (_PARTED if name == "minutes" else ("minutes",)):
            raise UnclearError(
                f"the {name} in {section.title(k)} follow no {'angle' if name == 'minutes' else 'minutes'}"
            )


def _require_whole_values(section: Section) -> None:
    names = [*section.names, *[""] * (section.width - len(section.columns))]
    unread = [k for k, name in enumerate(names) if not name and section.sample(k)]
    for k in unread if section.of == OBSERVATIONS else ():
        cells, before = section.sample(k), names[k - 1] if k else ""
        is_whole = before in (*ANGLES, "value", "minutes") and all(
            cell.strip("-°'").isdecimal() for cell in _angles(section, k - 1) or [""]
        )
        if is_whole and _are_sixtieths(cells):
            parts = {k: "seconds" if before == "minutes" else "minutes"}
            if before != "minutes" and k + 1 in unread and _are_sixtieths(section.sample(k + 1)):
                parts[k + 1] = "seconds"
            raise _loss(section, parts, f"the {listed(parts.values())} of the angle before it")
        if "azimuth" in names and are_quadrants(cells):
            letters = [own for own in unread if are_quadrants(section.sample(own))]
            raise _loss(section, dict.fromkeys(letters, "quadrant"), "the bearings' quadrants")
        if set(cells) == {"+"}:  # a minus alone counts as blank
            raise UnclearError(f"{section.title(k)} seems to hold signs. Write each with its number")
        for kind in ("direction", "zenith"):
            if SECOND_FACES[kind] not in names and any(
                _is_other_face(section, first, k, kind) for first in section.find(kind)
            ):
                raise _loss(section, {k: SECOND_FACES[kind]}, f"the second face of the {kind}")
    for k in unread if section.of == OBSERVATIONS else ():
        if k < len(section.columns) and section.columns[k].is_part and section.sizes(k):
            raise UnclearError(
                f"{section.title(k)} holds a face or a part of a value, and it is not known of what"
            )


def _require_no_lost_marks(section: Section) -> None:
    """An unread column may give the unit or the side of a value, or be one more reading of it."""
    for k in section.find(""):
        signs = [cell for _, cell in section.written(k)]
        is_signed = section.names[k + 1 : k + 2] in (["height_difference"], ["elevation_angle"], ["value"])
        if is_signed and set(signs) == {"-"} and len(signs) < len(section.rows):
            raise UnclearError(f"{section.title(k)} seems to hold signs. Write each with its number")
        marks, title = {folded(cell).rstrip(".") for cell in section.sample(k)}, section.title(k)
        if not marks:
            continue
        skipped = section.choices(k, {SKIPPED: "it is not needed"})
        if marks <= {*LENGTHS, *ANGLE_UNITS} and marks - {"m", "g", "d"}:
            choices = {}
            if len(marks) == 1:
                [unit] = marks
                own = [c for c in section.find(*IN_METRES, *ANGLES) if unit in UNITS[section.names[c]]]
                if not (bare := [c for c in own if not section.columns[c].units]):
                    continue
                words = {c: with_unit(section.names[c], unit) for c in bare}
                choices[section.listing(words | {k: SKIPPED})] = f"all in {unit}"
            cause = f"{title} seems to hold units, and a column can have only one. Convert any others"
            raise UnclearError(cause, choices | skipped)
        if section.find("angle") and marks <= _SIDES and not section.find("face"):
            cause = f"{title} seems to say left or right. Write each angle clockwise from its backsight"
            raise UnclearError(cause, section.choices(k, {"face": "they are faces"}) | skipped)
        repeat = _REPEAT.fullmatch(section.columns[k].key)
        first = [c for c in section.find(*WIDE_KINDS) if repeat and section.columns[c].key == repeat[1]]
        if first:
            name = section.names[first[0]]
            others = dict.fromkeys([k, *section.find(name, SECOND_FACES.get(name, name))], SKIPPED)
            word = Column(name=name, units=section.columns[first[0]].units).word
            means = {
                section.listing(others | {c: word}): f"only {section.title(c)} counts"
                for c in section.find("")
                if c > k and section.columns[c].key.replace(section.columns[first[0]].key, "") in MEANS
            }
            cause = f"{title} is one more reading, and a row can have only two. Give each its own row"
            raise UnclearError(cause, means | skipped)


def _of_positions(section: Section) -> Iterator[str]:
    columns = section.find("north", "east", "x", "y") if section.of == STATIONS else []
    if len(columns) == 2 and all(
        len(sizes := section.sizes(k)) > 1
        and 0 < max(sizes) - min(sizes) < 1 < abs(sizes[0]) <= 180
        and median(map(decimals, section.sample(k))) > 5
        for k in columns
    ):
        yield f"{listed(map(section.title, columns))} look like latitude and longitude, but are read as grid"


def _require_true_faces(section: Section) -> None:
    for one, two in zip(section.find("direction"), section.find(SECOND_FACES["direction"]), strict=False):
        is_bare = not section.columns[one].key and not section.is_stated
        if (
            is_bare
            and _is_other_face(section, one, two, "zenith")
            and not _is_other_face(section, one, two, "direction")
        ):
            choices = {section.listing({one: "zenith", two: SECOND_FACES["zenith"]}): "they are"}
            cause = f"{section.title(one)} and {section.title(two)} look like zenith angles"
            raise UnclearError(cause, choices | {section.listing({}): "they are directions"})
        if not section.is_stated and _are_two_sets(section, one, two):
            cause = f"{section.title(one)} and {section.title(two)} look like two sets, and not two faces"
            choices = {section.listing({}): "they are faces"}
            raise UnclearError(f"{cause}. Give each set its own rows, with a column set", choices)


def _are_two_sets(section: Section, first: int, second: int) -> bool:
    """Say whether the circle was moved between two columns, in degrees or gon, by other than half a turn."""
    ones, twos = ({line: size_of(cell) or 0 for line, cell in section.top.cells(k)} for k in (first, second))
    gaps = [abs(ones[line] - twos[line]) for line in ones.keys() & twos.keys()]
    return len(gaps) > 1 and all(abs(gap - turn) > 2 for gap in gaps for turn in (0, 180, 200, 360, 400))


def _loss(section: Section, meanings: dict[int, str], what: str) -> UnclearError:
    choices = {
        section.listing(meanings): "it does",
        section.listing(dict.fromkeys(meanings, SKIPPED)): "it is not needed",
    }
    return UnclearError(f"{section.title(min(meanings))} is not known, and seems to hold {what}", choices)


def _are_sixtieths(cells: list[str]) -> bool:
    return all(_BARE.fullmatch(cell.rstrip("'\"")) and (size_of(cell) or 0) <= 60 for cell in cells)


def _is_other_face(section: Section, first: int, second: int, kind: str) -> bool:
    ones = dict(section.cells(first))
    pairs = [(ones[line], cell) for line, cell in section.cells(second) if line in ones][:50]
    for unit in ("degrees", "gon", "packed"):
        fitting = 0
        for one, other in pairs:
            with suppress(ValueError):
                a, b = parse_angle(one, unit), parse_angle(other, unit)
                gap = wrap(a + b if kind == "zenith" else b - a - math.pi)
                fitting += abs(gap) < _SAME_SIGHT or (
                    kind == "direction" and a > 0 and abs(b - a) < _SAME_SIGHT / 9
                )
        if 2 * fitting >= len(pairs) and fitting:
            return True
    return False


def _by_kind(section: Section, k: int) -> Iterator[tuple[str, int, str]]:
    """Yield each filled cell of a column with its row's kind, if the table states one, and its line."""
    written = dict(section.cells(section.names.index("kind"))) if "kind" in section.names else {}
    kinds = {cell: KINDS.get(squeezed(cell), "") for cell in set(written.values())}
    only = section.constants.get("kind") or next((name for name in section.names if name in WIDE_KINDS), "")
    for line, cell in section.cells(k):
        yield kinds.get(written.get(line, ""), only), line, cell


def _angles(section: Section, k: int) -> list[str]:
    if section.names[k] != "value":
        return section.sample(k)
    return [cell for kind, _, cell in _by_kind(section.top, k) if kind in ANGULAR_NAMES]


def _of_angles(section: Section, k: int, options: ReadOptions) -> Iterator[str]:
    column = section.columns[k]
    unit = next((ANGLE_UNITS[unit] for unit in column.units if unit in ANGLE_UNITS), "") or options.angles
    if not unit or not (cells := [cell for cell in _angles(section, k) if _BARE.fullmatch(cell)]):
        return
    title, largest = section.title(k), max(size_of(cell) or 0 for cell in cells)
    if largest > _FULL_TURN[unit] + 1:
        meanings = {with_unit(column.name, "gon"): "in gon"} if largest <= _FULL_TURN["gon"] + 1 else {}
        meanings[with_unit(column.name, unit)] = "it is meant so"
        cause = f"{title} is read as {unit}, but holds {largest:g}, which is over a full turn"
        raise UnclearError(cause, section.choices(k, meanings))
    # Of decimal values, about one in three would pass for minutes and seconds.
    fine = {cell for cell in cells if decimals(cell) > 2 and cell[-decimals(cell) + 1 :].strip("0")}
    if unit != "packed" and len(fine) > 4 and all(map(_COULD_BE_PACKED.fullmatch, fine)) and largest < 360:
        yield f"{title} is read as {unit}, but all of it would pass for ddd.mmss. If it is, say packed"
    if column.name == "zenith" and len(cells) > 1:
        horizon, other = (100, 90) if unit == "gon" else (90, 100)
        if all(min(abs(z - other), abs(z - 3 * other)) < 3 for z in section.sizes(k)):
            yield (
                f"{title} is read as {unit}, but lies about {other} and not {horizon}. "
                f"Check that it is not in {'degrees' if unit == 'gon' else 'gon'}"
            )


def _of_sizes(section: Section, k: int, options: ReadOptions) -> Iterator[tuple[str, list[str]]]:
    """Yield what speaks against a column's unit, with the likely units and last the one in force."""
    name, units, title = section.columns[k].name, section.columns[k].units, section.title(k)
    if name.startswith("sd"):
        yield from _of_sds(section, k)
        return
    sizes = [abs(size) for size in section.sizes(k) if size]
    unit = next(iter(units), "km" if name == "length_km" else "m")
    if not sizes or unit not in LENGTH_UNITS or not all(cell[-1].isdigit() for cell in section.sample(k)):
        return
    usual = median(sizes)
    metres = usual * LENGTH_UNITS[unit] / (3 if options.unit in ("international", "us") else 1)
    likely = []
    if (
        name in ("instrument_height", "target_height", *STAFF_READINGS, *SECOND_RUN.values())
        and metres > _TALLEST
    ):
        likely = ["mm", "cm"] if usual > 600 else ["cm", "mm"]
    elif name in ("length_km", "distance", "slope_distance") and unit == "km" and metres > _LONGEST:
        likely = ["m"]
    elif name == "length_km" and unit == "m" and metres < _SHORTEST_SECTION:
        likely = ["km"]
    if likely:
        yield (
            f"{title} is read as {unit}, but values such as {usual:g} look like {likely[0]}",
            [*likely, unit],
        )


def _of_sds(section: Section, k: int) -> Iterator[tuple[str, list[str]]]:
    column = section.columns[k]
    own = column.name.removeprefix("sd").lstrip("_")
    found = [(own or kind, size) for kind, _, cell in _by_kind(section.top, k) if (size := size_of(cell))]
    if section.is_ours:  # an export holds a bearing or a length by a standard deviation next to nothing
        found = [
            (kind, size)
            for kind, size in found
            if kind != "azimuth" and (size > _HELD or kind in ANGULAR_NAMES)
        ]
    lengths = [(kind, size) for kind, size in found if kind not in ANGULAR_NAMES]
    angles = [size for kind, size in found if kind in ANGULAR_NAMES]
    title, given = section.title(k), set(column.units)
    are_fine = [
        size < (_FINEST_LEVELLING if kind == "height_difference" else _FINEST) for kind, size in lengths
    ]
    if lengths and not given & LENGTHS and 2 * sum(are_fine) > len(lengths):
        usual = median(size for _, size in lengths)
        yield (
            f"{title} is read as mm, but standard deviations such as {usual:g} look like metres",
            ["m", "mm"],
        )
    elif lengths and given == {"m"} and (usual := median(size for _, size in lengths)) >= 1:
        if column.name in ("sd", *OWN_SDS.values()):
            yield (
                f"{title} is read as metres, but standard deviations such as {usual:g} look like mm",
                ["mm", "m"],
            )
    elif angles and not given & SMALL_ANGLE_UNITS.keys() and (usual := median(angles)) < 0.02:
        yield (
            f"{title} is read as arcseconds, but values such as {usual:g} look like gon or degrees",
            ["gon", "deg", "sec"],
        )
