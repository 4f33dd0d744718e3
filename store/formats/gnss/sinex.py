"""SINEX: the positions of one solution, with the covariances between its sites."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from adjust import DataError, Observation, Station
from adjust.columns import Floats
from adjust.units import KM
from adjust.wording import named
from store.formats.gnss.solutions import MOST_CORRELATED, add_solution, new_survey, numbers, record
from store.formats.numbers import parse_number
from store.formats.program_options import do_without
from store.formats.survey import ReadOptions, Survey

_AXES = ("STAX", "STAY", "STAZ")
_SITES, _ESTIMATES, _MATRIX = "SITE/ID", "SOLUTION/ESTIMATE", "SOLUTION/MATRIX_ESTIMATE"
_IDLE = (
    (r"(FILE|INPUT)/.*|SOLUTION/(STATISTICS|EPOCHS)", "the record of the processing"),
    (r"SITE/(RECEIVER|ANTENNA|\w+_PHASE_CENTER|ECCENTRICITY|DATA)|SATELLITE/.*", "receivers and antennas"),
    (r"SOLUTION/(MATRIX_)?APRIORI", "a priori values"),
    (r"SOLUTION/NORMAL_EQUATION_(VECTOR|MATRIX)", "normal equations"),
)
_OF_THE_EARTH = re.compile(r"[XY]POR?|LOD|UT|[XYZ]GC|SATA_[XYZ]|TRO\w+|TG[NE]\w+|NUT\w+")
_EPOCH = re.compile(r"([0-9]{2}|[0-9]{4}):([0-9]{3}):([0-9]{5})")
_DOUBLE = re.compile(r"(?<=[0-9])[Dd](?=[-+][0-9]+$)")
_FAR = 1000 * KM
_AGAIN = "Fetch or export the file again"


class _Block(NamedTuple):
    line: int
    form: list[str]  # the words after its name
    text: str

    def rows(self) -> Iterator[tuple[int, str]]:
        """Yield its lines of data, without splitting a large block all at once."""
        for line, match in enumerate(re.finditer(r"(.*)\n", self.text), self.line + 1):
            if (content := match[1]).strip() and content[0] != "*":
                yield line, content


class _Site(NamedTuple):
    code: str
    point: str  # tells the marks of one site apart
    solution: str  # counts on where the mark has moved


class _Estimate(NamedTuple):
    line: int
    number: int
    value: float
    sd: float
    frame: str


_Sites = dict[_Site, list[_Estimate]]  # x, y and z


def recognises(text: str) -> bool:
    """Say whether the text begins as SINEX does."""
    return text[:200].lstrip().upper().startswith("%=SNX")


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read each site's estimate as an observed position."""
    survey = new_survey(source, "SINEX", options)
    blocks = _blocks(text, survey)
    if _ESTIMATES not in blocks:
        raise DataError(f"{source} has no block {_ESTIMATES}, and so no positions. Export the solution.")
    sites = _latest(_estimates(blocks[_ESTIMATES], survey), survey)
    if not sites:
        raise DataError(" ".join([f"{source} holds no site's position.", *survey.doubts()[:2]]))
    positions = _positions(sites, blocks.get(_SITES), survey)
    _warn_of_distant(positions, survey)
    estimates = [estimate for own in sites.values() for estimate in own]
    if matrix := _usable_matrix(blocks, len(sites), survey, options):
        covariance = _covariance(matrix, [estimate.number for estimate in estimates], source)
        for estimate, variance in zip(estimates, covariance.diagonal().tolist(), strict=True):
            gap = estimate.sd - abs(variance) ** 0.5
            survey.compare(estimate.line, "standard deviation", gap, 1e-5 + 0.01 * estimate.sd)
        try:
            add_solution(survey, positions, covariance)
        except ValueError as error:
            do_without(survey, options, matrix.line, f"{error}. It is damaged, or some site was held fixed")
        else:
            return survey
    for position, own in zip(positions, sites.values(), strict=True):
        try:
            add_solution(survey, [position], np.diag([estimate.sd**2 for estimate in own]))
        except ValueError:
            survey.faulty(own[0].line, "a standard deviation is zero")
    return survey


def _blocks(text: str, survey: Survey) -> dict[str, _Block]:
    """Return the blocks that are read. A matrix that is cut short would pass for one with zeros."""
    blocks: dict[str, _Block] = {}
    name, form, opening, start, line, at = "", list[str](), 0, 0, 1, 0
    marks = [*re.finditer(r"^([-+%])(.*)\n?", text, re.MULTILINE)]
    for match in marks:
        between = _Block(line - 1, [], "" if name else text[at : match.start()])
        for stray, _ in between.rows():
            survey.leave(stray, "lines outside the blocks")
        line += text.count("\n", at, match.start())
        title, *words = match[2].upper().split() or [""]
        if name and (match[1], title) != ("-", name):
            break
        if name:
            _enter(blocks, name, _Block(opening, form, text[start : match.start()]), survey)
            name = ""
        elif match[1] == "+" and title:
            name, form, opening, start = title, words, line, match.end()
        elif match[1] + title not in ("%=SNX", "%ENDSNX"):
            survey.leave(line, "lines outside the blocks")
        line, at = line + 1, match.end()
    if name:
        raise DataError(f"{survey.source}, line {opening}: the block {name} does not end. {_AGAIN}.")
    if not marks or marks[-1][0].strip().upper() != "%ENDSNX":
        raise DataError(f"{survey.source}, line {line}: the file ends before its %ENDSNX. {_AGAIN}.")
    for stray, _ in _Block(line - 1, [], text[at:] + "\n").rows():
        survey.leave(stray, "lines outside the blocks")
    return blocks


def _enter(blocks: dict[str, _Block], name: str, block: _Block, survey: Survey) -> None:
    if name in blocks:
        raise DataError(
            f"{survey.source}, line {block.line}: a second {name} begins. Keep each solution in its own file."
        )
    if name in (_SITES, _ESTIMATES, _MATRIX):
        blocks[name] = block
    elif what := next((what for pattern, what in _IDLE if re.fullmatch(pattern, name)), ""):
        survey.ignore(block.line, what)
    else:
        survey.leave(block.line, "unknown blocks", name)


def _estimates(block: _Block, survey: Survey) -> _Sites:
    found: dict[_Site, dict[str, _Estimate]] = {}
    taken: set[int] = set()
    for line, content in block.rows():
        words = content.split()
        sort = "".join(words[1:2]).upper()
        try:
            if not words[0].isdecimal() or len(words) < 2:
                raise ValueError("the line is not an estimate")
            if _OF_THE_EARTH.fullmatch(sort):
                survey.ignore(line, "estimates of the earth, the air and the satellites")
            elif sort.startswith("VEL"):
                survey.leave(line, "velocities, so that each position stays at its own epoch")
            elif sort not in _AXES:
                survey.leave(line, "estimates of other things than positions", sort)
            else:
                estimate = _estimate(line, words)
                own = found.setdefault(_Site(*words[2:5]), {})
                if sort in own or estimate.number in taken:
                    raise ValueError("the estimate or its index is there twice")
                own[sort] = estimate
                taken.add(estimate.number)
        except ValueError as error:
            survey.faulty(line, str(error))
    for site, own in found.items():
        if 0 < len(own) < len(_AXES):
            survey.faulty(min(own.values()).line, f"{site.code} lacks one of its three coordinates")
    return {site: [own[axis] for axis in _AXES] for site, own in found.items() if len(own) == len(_AXES)}


def _estimate(line: int, words: list[str]) -> _Estimate:
    if len(words) != 10:
        raise ValueError(f"the estimate has {len(words)} fields, not 10")
    if words[6].lower() != "m":
        raise ValueError(f"the unit is '{words[6]}', not m")
    value, sd = numbers(map(_with_e, words[8:])).tolist()
    return _Estimate(line, int(words[0]), value, sd, _frame(words[5]))


def _with_e(number: str) -> str:
    """Fortran writes the exponent of a double with D."""
    return _DOUBLE.sub("E", number) if "D" in number or "d" in number else number


def _frame(epoch: str) -> str:
    """SINEX has no field for the frame. The epoch alone lets a run warn of positions that do not match."""
    if not (match := _EPOCH.fullmatch(epoch)) or int(match[2]) > 366:
        raise ValueError(f"'{epoch}' is not an epoch")
    year, day, second = map(int, match.groups())
    if not day:
        return ""
    year += 0 if year > 99 else 2000 if year <= 50 else 1900
    return f"an unnamed frame at {year + (day - 1 + second / 86400) / (365 + (year % 4 == 0)):.2f}"


def _latest(sites: _Sites, survey: Survey) -> _Sites:
    """A mark's solutions are its places before and after a jump, and no repeated measurements."""
    in_order = sorted(sites, key=lambda site: site.solution.zfill(4))
    latest = {site[:2]: site for site in in_order}
    for site in sites:
        if latest[site[:2]] != site:
            survey.leave(sites[site][0].line, "solutions of a site before its last", site.code)
    return {site: own for site, own in sites.items() if latest[site[:2]] == site}


def _positions(sites: _Sites, listing: _Block | None, survey: Survey) -> list[Observation]:
    descriptions = {}
    known = {site[:2] for site in sites}
    for line, content in listing.rows() if listing else ():
        if (mark := tuple(content.split()[:2])) in known:
            descriptions[mark] = " ".join(content[21:43].split())
            survey.ignore(line, "approximate positions")
        else:
            survey.leave(line, "sites that have no estimate", mark[0])
    positions, codes = [], [site.code for site in sites]
    for site, own in sites.items():
        name, line = site.code, own[0].line
        if codes.count(name) > 1:
            name = f"{site.code} {site.point}"
            survey.guess(line, "the marks of one site are named by its code and their letters", name)
        description = descriptions.get(site[:2], "")
        survey.stations.append(Station(name, description=description, source=survey.source, line=line))
        values = np.array([estimate.value for estimate in own])
        positions.append(record(name, None, values, line)._replace(frame=own[0].frame))
    return positions


def _warn_of_distant(positions: list[Observation], survey: Survey) -> None:
    """A processing service adds reference stations from all over a continent."""
    points = np.array([(o.ecef_x, o.ecef_y, o.ecef_z) for o in positions], float)
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    if names := [o.from_station for o, far in zip(positions, away > _FAR, strict=True) if far]:
        survey.warnings.append(
            f"{survey.source}: the middle of the sites is over {_FAR / KM:,.0f} km from {named(names)}. "
            "Exclude any position that the job's grid does not reach; the others stay as they are."
        )


def _usable_matrix(
    blocks: dict[str, _Block], count: int, survey: Survey, options: ReadOptions
) -> _Block | None:
    if not (matrix := blocks.get(_MATRIX)):
        survey.guess(blocks[_ESTIMATES].line, "the coordinates are uncorrelated, as the file has no matrix")
        return None
    if matrix.form not in (["L", "COVA"], ["U", "COVA"]):
        reason = f"a matrix of the form '{' '.join(matrix.form)}' is not read. Export it as L COVA"
    elif count > MOST_CORRELATED:
        reason = (
            f"the covariances of {count:,} sites are more than the limit of {MOST_CORRELATED}. Keep only "
            f"the job's sites in the block {_ESTIMATES}; the matrix can stay as it is"
        )
    else:
        return matrix
    do_without(survey, options, matrix.line, reason)
    return None


def _covariance(matrix: _Block, indices: list[int], source: str) -> Floats:
    """Return the part of the matrix that belongs to these estimates. What it does not list is zero."""
    place = {index: k for k, index in enumerate(indices)}
    covariance, is_lower = np.zeros((len(place), len(place))), matrix.form[0] == "L"
    for line, content in matrix.rows():
        words = content.split()
        try:
            if not (3 <= len(words) <= 5 and words[0].isdecimal() and words[1].isdecimal()):
                raise ValueError("the line is not a row, a column and up to three values")
            if (row := place.get(index := int(words[0]))) is None:
                continue
            for other, word in enumerate(words[2:], int(words[1])):
                value = parse_number(_with_e(word))
                if value and other != index and (other < index) != is_lower:
                    raise ValueError("a value lies outside the matrix's triangle")
                if value and (column := place.get(other)) is not None:
                    if covariance[row, column] not in (0, value):
                        raise ValueError("the matrix has two values in one place")
                    covariance[row, column] = covariance[column, row] = value
        except ValueError as error:  # to leave the line would put zeros in its place
            raise DataError(f"{source}, line {line}: {error}. {_AGAIN}.") from None
    return covariance
