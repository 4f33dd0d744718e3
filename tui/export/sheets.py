"""Exports for spreadsheets and for other adjustment programs. Users' text never becomes a formula."""

import csv
import io
import re

from adjust.units import DEGREE
from store import queries
from store.exporting import own_tables
from store.exporting.own_tables import Table
from store.exporting.round_trip import require_round_trip
from store.formats.tables.to_cells import quoted
from store.geoids import Model
from tui.export.subject import Subject
from tui.report.display import fixed, millimetres

_TEXTS = (*own_tables.TEXTS, "of", "value")
_NUMBER = re.compile(r"[-+]?[0-9][0-9,]*(\.[0-9]+)?(e[-+]?[0-9]+)?")
_ANGLE = re.compile(r"-[0-9][-0-9.]*g?")
# By heading: the result's column, its decimals and its unit.
_ON_EARTH = {
    "latitude": ("latitude", 10, DEGREE),
    "longitude": ("longitude", 10, DEGREE),
    "ellipsoid_height": ("ellipsoid_height", 5, 1.0),
    **{f"ecef_{axis}": (axis, 5, 1.0) for axis in "xyz"},
    "scale_factor": ("scale_factor", 9, 1.0),
    "convergence_deg": ("convergence", 7, DEGREE),
}


def _coordinates(subject: Subject) -> Table:
    """Return a run's stations, or a comparison's shifts.

    No heading here makes a re-import take them for control.
    """
    axes = subject.display.axis_order
    if subject.comparisons:
        rows = [
            [row["name"], str(pair.name), *(millimetres(row[f"d_{axis}"]) for axis in axes)]
            for pair in subject.comparisons
            for row in pair.difference.shifts.rows()
        ]
        return [["name", "of", *(f"d_{axis}_mm" for axis in axes)], *rows]
    result = subject.runs[0].result
    on_earth = _ON_EARTH if result.settings.model == "geodetic" else {}
    header = [
        "name",
        *axes,
        "fixed",
        *(f"sigma_{axis}_mm" for axis in axes),
        "major_mm",
        "minor_mm",
        "major_azimuth_deg",
        *on_earth,
    ]
    return [header] + [
        [
            row["name"],
            *(fixed(row[axis], 5) for axis in axes),
            row["fixed"],
            *(millimetres(row[key]) for key in (*(f"sd_{axis}" for axis in axes), "major", "minor")),
            fixed(row["azimuth"], 1, DEGREE),
            *(fixed(row[key], decimals, unit) for key, decimals, unit in on_earth.values()),
        ]
        for row in result.stations.rows()
    ]


def csv_file(subject: Subject) -> bytes:
    """Return CSV, marked as UTF-8 for the sake of Excel."""
    text = io.StringIO()
    writer = csv.writer(text)
    tables = [_coordinates(subject)] if subject.numbers else own_tables.tables(subject.network_rows).values()
    for number, (header, *rows) in enumerate(tables):
        writer.writerows(([[]] if number else []) + [header])
        for row in rows:
            is_figure = [
                key == "value" and bool(_NUMBER.fullmatch(cell) or _ANGLE.fullmatch(cell))
                for key, cell in zip(header, row, strict=True)
            ]
            writer.writerow(
                quoted(cell) if key in _TEXTS and not plain else cell
                for key, cell, plain in zip(header, row, is_figure, strict=True)
            )
    content = text.getvalue().encode("utf-8-sig")
    if tables and not subject.numbers:
        require_round_trip(content, ".csv", subject.network_rows, subject.display.angles)
    return content


def gama(subject: Subject) -> bytes:
    """Return the network as Gama XML."""
    from store.exporting.gama import document

    result = subject.runs[-1].result if subject.numbers else None
    model = Model(result.geoid, []) if result else queries.geoid_model(subject.project, subject.settings)
    network = subject.contents.network().with_geoid(model.geoid)
    text, notes = document(network, subject.settings, subject.project.path.stem, result)
    subject.warnings += [*model.warnings, *notes]
    return text.encode()
