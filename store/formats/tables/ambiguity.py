"""Headings that can mean two things. Their neighbours and their cells settle each, or the user is asked."""

import re
from statistics import median

from store.formats.tables.columns import (
    ANGLES,
    COLUMNS_OF,
    LENGTHS,
    LEVELS,
    OBSERVATIONS,
    OPEN,
    PACKED_NAMES,
    REPEATABLE,
    SECOND_FACES,
    SECOND_RUN,
    SKIPPED,
    WIDE_KINDS,
    Column,
    with_unit,
)
from store.formats.tables.marks import is_number
from store.formats.tables.section import Section, UnclearError, decimals
from store.formats.tables.spellings import (
    ANY_DISTANCE,
    ANY_LENGTH,
    AT,
    BACK,
    FORE,
    HORIZONTAL,
    PLAIN,
    POINT,
    VERTICAL,
)

_RUNNING_NUMBERS = {"id", "no", "nr", "number", "nummer", "numero", "broj", "br"}
_SHORT_LENGTHS = LENGTHS - {"mm", "cm"}


def settle(section: Section) -> None:
    """Give each column one meaning. Raises UnclearError, whose choices settle the first that is open."""
    questions = []
    steps = (_staff_or_names, _ends, _vertical, _horizontal, _sd, _dh, _distances, _lengths)
    for step in steps if section.of == OBSERVATIONS else ():
        try:
            step(section)
        except UnclearError as question:
            questions.append((step, question))
    for column in section.columns:
        if section.of in COLUMNS_OF and column.name not in (*COLUMNS_OF[section.of], SKIPPED):
            column.name = column.name if questions and "?" in column.name else ""
    _doubles(section)
    if not questions:
        return
    (step, first), *others = questions
    for _, other in others:
        for k, words in enumerate(zip(*(choice.split(",") for choice in other.choices), strict=False)):
            if len(set(words)) > 1 and "?" not in section.columns[k].name:
                section.columns[k].name = OPEN
    try:
        step(section)  # again, so that its choices hold what the later steps have settled
    except UnclearError as again:
        first = again
    raise UnclearError("; and ".join(map(str, [first, *(other for _, other in others)])), first.choices)


def _has(section: Section, *names: str) -> bool:
    return any(column.name.removesuffix("_ii") in names for column in section.columns)


def _all(section: Section, *names: str) -> list[int]:
    """Return the columns that hold these, in either face."""
    return section.find(*names, *(f"{name}_ii" for name in names))


def _word(column: Column, name: str) -> str:
    name += "_ii" * (column.name.endswith("_ii") and name != SKIPPED)
    return Column(name=name, units=column.units).word


def _rename(section: Section, columns: list[int], name: str, guess: str = "") -> None:
    for k in columns:
        section.columns[k].name = name + "_ii" * (section.columns[k].name.endswith("_ii") and bool(name))
    section.guesses += [f"{section.title(k)} holds {guess}" for k in columns[:1] if guess]


def _ask(section: Section, columns: list[int], cause: str, meanings: dict[str, str]) -> UnclearError:
    choices = {
        section.listing({k: _word(section.columns[k], name) for k in columns}): meaning
        for name, meaning in meanings.items()
    }
    return UnclearError(f"{section.title(columns[0])} {cause}", choices)


def _staff_or_names(section: Section) -> None:
    """BS and FS are staff readings in a level book, and stations beside an angle."""
    sights = section.find(BACK, FORE)
    cells = [cell for k in sights for cell in section.sample(k)]
    measured = _has(section, *ANGLES, HORIZONTAL, VERTICAL, "kind", "slope_distance")
    are_read = 2 * sum(map(is_number, cells)) > len(cells) and not measured
    are_fine = 2 * sum(decimals(cell) > 0 for cell in cells) > len(cells)
    is_whole = _has(section, BACK, "back_reading") and _has(section, FORE, "fore_reading")
    is_book = _has(section, "intermediate_reading", "rise", "height", "collimation", "to")
    if is_whole and (not sights or (are_read and (are_fine or is_book or not _has(section, *WIDE_KINDS)))):
        section.of = LEVELS
        backs, fores = _all(section, BACK), _all(section, FORE)
        _rename(section, backs, "back_reading")
        _rename(section, fores, "fore_reading")
        if len(backs) == len(fores) == 2 and not section.find(*SECOND_RUN.values()):
            section.columns[backs[1]].name, section.columns[fores[1]].name = SECOND_RUN.values()
        _rename(section, section.find("instrument_height"), "collimation")
    elif sights and _has(section, "height_difference") and not measured and (is_whole or are_fine):
        back, fore = section.find(BACK), section.find(FORE)
        ends = (
            dict.fromkeys(section.find(AT, POINT), SKIPPED)
            | dict.fromkeys(back, "from")
            | dict.fromkeys(fore, "to")
        )
        staff = dict.fromkeys(back, "back_reading") | dict.fromkeys(fore, "fore_reading")
        choices = {section.listing(ends): "the section's ends"} if is_whole else {}
        if is_whole and are_read:
            choices[section.listing(dict.fromkeys(section.find(AT, POINT), "name") | staff)] = (
                "staff readings"
            )
        raise UnclearError(f"{section.title(sights[-1])} could be stations, or staff readings", choices)
    else:
        _rename(section, section.find(BACK), "backsight")
        _rename(section, section.find(FORE), "to")


def _ends(section: Section) -> None:
    """Beside At, From is the backsight. Point is whichever end has no other column."""
    places = section.find(AT, POINT)
    if section.of == LEVELS:
        has_ends = _has(section, "from", "to")
        name = max(places, key=lambda k: section.columns[k].name == POINT, default=None)
        _rename(section, places, "")
        _rename(section, [] if has_ends or name is None else [name], "name")
        return
    if _has(section, BACK, FORE):
        return
    if _has(section, AT) and _has(section, "from") and not _has(section, "backsight"):
        _rename(section, section.find("from"), "backsight")
    _rename(section, section.find(AT), "from")
    points = section.find(POINT)
    _rename(section, points, "")
    if not _has(section, *PACKED_NAMES):
        for k, end in zip(
            points[::-1], [end for end in ("to", "from") if not _has(section, end)], strict=False
        ):
            _rename(section, [k], end)


def _vertical(section: Section) -> None:
    """Zenith angles lie about the horizon's 90° or 100 gon; elevation angles lie about zero."""
    if not (columns := _all(section, VERTICAL)):
        return
    sizes = [size for k in columns for size in section.sizes(k)]
    if _has(section, "kind") or section.of == LEVELS or (_has(section, "zenith") and len(columns) == 1):
        _rename(section, columns, "")
    elif 2 * sum(45 < size < 150 or 225 < size < 350 for size in sizes) >= len(sizes):
        _rename(section, columns, "zenith")
    else:
        meanings = {"zenith": "zenith angles", "elevation_angle": "angles above the horizon"}
        meanings |= {"height_difference": "height differences", SKIPPED: "something else"}
        meanings = meanings if len(columns) == 1 else {"zenith": "zenith angles"}
        raise _ask(section, columns, "does not look like zenith angles", meanings)


def _horizontal(section: Section) -> None:
    if columns := _all(section, HORIZONTAL):
        if _has(section, "backsight") and not _has(section, "angle"):
            _rename(section, columns, "angle", "angles from the backsight")
        else:
            _rename(section, columns, "direction", "circle readings")
    for k in section.find("angle") if not section.find(SECOND_FACES["angle"]) else ():
        if re.search(r"(?<!face )(?<!circle )left", section.columns[k].heading.lower()):
            section.guesses.append(f"{section.title(k)} holds clockwise angles, whatever its heading")
    if (
        (columns := _all(section, "angle"))
        and not _has(section, "backsight", *PACKED_NAMES)
        and "backsight" not in section.block_names
    ):
        meanings = {"direction": "circle readings", "azimuth": "azimuths", "zenith": "zenith angles"}
        meanings = {name: meaning for name, meaning in meanings.items() if not _has(section, name)}
        if section.sample(columns[0]):
            raise _ask(section, columns, "has no backsight to turn from", meanings | {SKIPPED: "not needed"})


def _sd(section: Section) -> None:
    """An instrument's SD is the slope distance."""
    columns = [k for k in _all(section, "sd") if section.columns[k].key == "sd"]
    if not columns or _has(section, "kind", "slope_distance") or section.of == LEVELS:
        return
    cells, units = section.sample(columns[0]), set(section.columns[columns[0]].units)
    sizes = section.sizes(columns[0]) or [0]
    kinds = {kind for kind in (*WIDE_KINDS, VERTICAL, ANY_DISTANCE) if _has(section, kind)}
    are_long = median(sizes) > 5 and 2 * sum(decimals(cell) > 1 for cell in cells) > len(cells)
    if units - _SHORT_LENGTHS or not cells:
        return
    if _has(section, "zenith", "elevation_angle", VERTICAL) and (are_long or (units and median(sizes) > 1)):
        _rename(section, columns, "slope_distance", "slope distances")
    elif are_long or median(sizes) > 60 or len(kinds) > 1 or (units and kinds & ANGLES):
        meanings = {"slope_distance": "slope distances"}
        meanings |= {f"sd_{kind}": f"of the {kind.replace('_', ' ')}" for kind in WIDE_KINDS if kind in kinds}
        raise _ask(section, columns, "could be slope distances, or a standard deviation", meanings)


def _dh(section: Section) -> None:
    """In French and Spanish, Dh is the horizontal distance."""
    columns = [k for k in section.find("height_difference") if section.columns[k].key == "dh"]
    sizes = section.sizes(columns[0]) if columns else []
    if not sizes or min(sizes) <= 0 or _has(section, "distance", ANY_DISTANCE) or section.of == LEVELS:
        return
    slopes = [size for k in section.find("slope_distance") for size in section.sizes(k)]
    if (slopes and 0.8 < median(sizes) / (median(slopes) or 1) <= 1) or len(
        section.find("height_difference")
    ) > 1:
        _rename(section, columns, "distance", "horizontal distances")
    elif not slopes and _has(section, *ANGLES) and median(sizes) > 10:
        meanings = {"distance": "horizontal distances", "height_difference": "height differences"}
        raise _ask(section, columns, "could be horizontal distances, or height differences", meanings)


def _is_levelling(section: Section) -> bool:
    return _has(section, "kind", "height_difference") and not _has(
        section, *ANGLES, VERTICAL, "slope_distance"
    )


def _distances(section: Section) -> None:
    columns = _all(section, ANY_DISTANCE)
    if not columns and not _has(section, "height_difference", "distance", "slope_distance"):
        columns = _all(section, ANY_LENGTH)
    if not columns or section.of == LEVELS or _is_levelling(section):
        return
    vertical = _all(section, "zenith", "elevation_angle", VERTICAL)
    lines = {line for k in vertical for line, _ in section.cells(k)}
    if _has(section, "distance"):
        _rename(section, columns, "" if _has(section, "slope_distance") else "slope_distance")
        section.guesses += [f"{section.title(k)} holds slope distances" for k in columns if section.names[k]]
    elif _has(section, "slope_distance") or lines.isdisjoint(line for line, _ in section.cells(columns[0])):
        _rename(section, columns, "distance")
    elif section.columns[columns[0]].heading == "distance" and _is_in_our_words(section):
        _rename(section, columns, "distance", "horizontal distances, though zenith angles stand beside it")
    else:
        meanings = {"slope_distance": "slope distances", "distance": "horizontal distances"}
        raise _ask(section, columns, "beside zenith angles could be slope or horizontal distances", meanings)


def _is_in_our_words(section: Section) -> bool:
    return all(column.heading == column.name for column in section.columns if column.name != ANY_DISTANCE)


def _lengths(section: Section) -> None:
    """Beside levelling, a distance is the length of the section."""
    is_levelling = section.of == LEVELS or _is_levelling(section)
    for k in section.find(ANY_LENGTH, *[ANY_DISTANCE] * is_levelling):
        column = section.columns[k]
        if _has(section, "length_km", "back_length", "chainage") or not section.sample(k):
            column.name = "distance" if column.name == ANY_DISTANCE and section.of != LEVELS else ""
        elif section.of == LEVELS:
            _along_the_line(section, k)
        elif column.units and (column.name == ANY_LENGTH or _has(section, "height_difference")):
            _rename(section, [k], "length_km", "the sections' lengths" * (column.name == ANY_DISTANCE))
        elif column.name == ANY_DISTANCE and _has(section, "kind"):
            column.name = ""
        else:
            meanings = {with_unit("length", unit): f"the section's length in {unit}" for unit in ("m", "km")}
            if column.name == ANY_LENGTH:
                raise UnclearError(
                    f"the heading {section.title(k)} gives no unit", section.choices(k, meanings)
                )
            meanings["distance"] = "horizontal distances"
            raise UnclearError(
                f"beside height differences, {section.title(k)} could be the section's length",
                section.choices(k, meanings),
            )


def _along_the_line(section: Section, k: int) -> None:
    column, sizes = section.columns[k], section.sizes(k) or [0]
    fores = {line for fore in section.find("fore_reading") for line, _ in section.cells(fore)}
    starts_early = next(section.cells(k))[0] < min(fores, default=0) and section.rows[0][0] not in fores
    starts_early = starts_early and next(section.cells(k))[0] == section.rows[0][0]
    grows = len(sizes) > 2 and sizes == sorted(set(sizes))
    unit = column.units[0] if column.units else "m"
    if (column.units or median(sizes) > 3) and starts_early == grows:
        column.units, column.is_unit_assumed = [unit], not column.units
        guess = "distances along the line" if grows else "the length of each set-up"
        _rename(section, [k], "chainage" if grows else "length_km", guess)
    else:
        meanings = {
            with_unit("length", own): f"of each set-up, in {own}" for own in column.units or ("m", "km")
        }
        meanings |= {with_unit("chainage", unit): "along the line", SKIPPED: "something else"}
        raise UnclearError(f"{section.title(k)} could be several lengths", section.choices(k, meanings))


def _doubles(section: Section) -> None:
    for name in dict.fromkeys(section.names):
        if name in ("", SKIPPED, *REPEATABLE) or "?" in name or len(columns := section.find(name)) < 2:
            continue
        named = [k for k in columns if section.columns[k].key not in _RUNNING_NUMBERS] or columns
        for k in set(columns) - set(named):
            section.columns[k].name = SKIPPED
        plain = [k for k in named if section.columns[k].key in PLAIN] or named
        kept = plain[:1] if name == "description" else plain
        _rename(section, [k for k in named if k not in kept], "")
        if len(kept) > 1:
            choices = {
                section.listing({other: SKIPPED for other in kept if other != k}): f"column {k + 1}"
                for k in kept
            }
            if name in SECOND_FACES and len(kept) == 2:
                choices |= section.choices(kept[1], {SECOND_FACES[name]: "they are its two faces"})
            raise UnclearError(f"two columns hold the {name}", choices)
