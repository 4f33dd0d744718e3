"""Results as JSON values: metres, decimal degrees, and arcseconds for an angle's residual and precision."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from adjust import Observation, Result, Station
from adjust.columns import plain
from adjust.network.kinds import ANGULAR_NAMES
from adjust.network.records import GEOCENTRIC
from adjust.result import Summary
from adjust.result.sheets import ANGLE, OWN, ROUGH_ANGLE, SMALL_ANGLE, Heading, Sheet, Sheets
from adjust.units import ARCSECOND, DEGREE
from store.formats.tables.columns import DIFFERENCES
from tui.report import specification

if TYPE_CHECKING:
    from adjust.diagnosis.preview import Preview
    from store.runs import RunInfo
    from store.runs.comparison import Comparison

Json = dict[str, Any]

_BATCH = 4000
_HAIR = 1e-9  # degrees


def records(columns: Mapping[str, NDArray[Any] | list[Any]]) -> list[Json]:
    """Return columns as a list of objects, with null for NaN and for empty text."""
    values = (column if isinstance(column, list) else _nullable(column) for column in columns.values())
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=True)]


def _batches(columns: Mapping[str, NDArray[Any] | list[Any]]) -> Iterator[list[Json]]:
    """A million objects at once would take more memory than their adjustment did."""
    for first in range(0, len(next(iter(columns.values()))), _BATCH):
        yield records({key: column[first : first + _BATCH] for key, column in columns.items()})


def _nullable(column: NDArray[Any]) -> list[Any]:
    return [text or None for text in column.tolist()] if column.dtype == object else plain(column)


def _degrees(angles: Any) -> Any:
    """Rounding leaves some directions at a full turn, or a hair under it, where zero is meant."""
    degrees = angles / DEGREE
    return degrees * (abs(degrees - 360) > _HAIR)


def _summary(summary: Summary) -> Json:
    return asdict(summary) | {"tested_ratio": summary.tested_ratio}


def run_info(info: "RunInfo") -> Json:
    """Return what identifies a run, and its summary."""
    about = info._asdict() | {
        "summary": _summary(info.summary),
        "label": info.label or None,
        "note": info.note or None,
    }
    del about["deleted"]
    return {"run": about.pop("number"), **about}


def run(result: Result, info: "RunInfo | None") -> Json:
    """Return a whole run. Its observations come in batches, which `output.print_json` joins."""
    sets = result.orientations
    return {
        **(run_info(info) if info else {"run": None}),
        "summary": _summary(result.summary),
        "settings": result.settings.as_text(),
        "stations": stations(result),
        "observations": _observations(result),
        "orientations": records(sets.columns() | {"value": _degrees(sets.value), "sd": sets.sd / ARCSECOND}),
        "conditions": [],
        "parameters": [],
        "mistakes": [],
        **{sheet.key: sheet_rows(sheet) for sheet in result.sheets},
        "specification": specification.as_json(result),
        "warnings": list(result.warnings),
    }


def stations(result: Result) -> list[Json]:
    """Return a run's stations."""
    columns: dict[str, Any] = result.stations.columns()
    columns |= {key: columns[key] / DEGREE for key in ("latitude", "longitude", "convergence")}
    shapes = records(
        {key: columns.pop(key) / unit for key, unit in (("major", 1), ("minor", 1), ("azimuth", DEGREE))}
    )
    return records(columns | {"ellipse": [None if shape["major"] is None else shape for shape in shapes]})


def _observations(result: Result) -> Iterator[list[Json]]:
    o = result.observations
    angular = np.array([kind in ANGULAR_NAMES for kind in o.kind.tolist()], bool)
    small = np.where(angular, ARCSECOND, 1)
    return _batches(
        {
            "id": [number if number > 0 else None for number in o.id.tolist()],
            "kind": o.kind,
            "from": o.from_station,
            "to": o.to_station,
            "backsight": o.backsight,
            "component": o.component,
            "value": np.where(angular, _degrees(o.value), o.value),
            "sd": o.sd / small,
            "residual": o.residual / small,
            "redundancy": o.redundancy,
            "w": o.w,
            "joint_w": o.joint_w,
            "misfit": o.misfit / small,
            "tau": result.tau(),
            "probable_error": result.probable_errors() / small,
            "external_reliability": o.external_reliability,
            "mdb": o.minimal_detectable_bias / small,
            "flagged": o.flagged,
            "excluded": o.excluded,
            "left_out": o.left_out,
        }
    )


def comparison(comparisons: Sequence["Comparison"]) -> Json:
    """Return the second run against the first; any further runs follow under `others`."""
    second, *others = map(_pair, comparisons)
    return second | {"others": others}


def _pair(pair: "Comparison") -> Json:
    difference, order = pair.difference, pair.difference.shifts.largest_first()
    found = {
        "runs": [run_info(run.info) for run in (pair.first, pair.second) if run],
        "changes": pair.changes,
        "stations": records(difference.shifts.take(order).columns()),
        "only_in_first": list(difference.only_in_first),
        "only_in_second": list(difference.only_in_second),
        "warnings": pair.warnings,
    }
    extra: Json = {}
    if alignment := pair.alignment:
        extra["alignment"] = asdict(alignment) | {
            "rotation": alignment.rotation and alignment.rotation / DEGREE
        }
    if explanation := pair.explanation:
        extra["causes"] = [
            {"change": text, "stations": records(part.take(order).columns())}
            for text, part in explanation.causes
        ]
        extra["order_effect"] = explanation.order_effect
    if test := pair.congruence:
        extra["congruence"] = {"passed": test.congruent, "holds": test.holds, "steps": sheet_rows(test.steps)}
        extra["congruence"] |= {"reference": test.reference, "held": test.held, "basis": test.basis}
        extra |= {"moved": test.moved, "displacements": sheet_rows(test.displacements)}
    return found | extra


def preview(found: "Preview") -> Json:
    """Return what excluding an observation would do."""
    summary = {
        key: getattr(found, key) for key in ("dof", "chi2", "sigma0_ratio", "tested_ratio", "global_test")
    }
    return {
        "summary": summary,
        "stations": records(found.shifts.take(found.shifts.largest_first()).columns()),
    }


def entered(record: Station | Observation) -> Json:
    """Return a station or an observation as it was entered."""
    units = {"xi": ARCSECOND, "eta": ARCSECOND}
    units |= {"latitude": DEGREE, "longitude": DEGREE}
    if isinstance(record, Observation) and record.kind in ANGULAR_NAMES:
        units = {"value": DEGREE, "sd": ARCSECOND}
    fields = {
        key.removesuffix("_station"): _in_unit(value, units.get(key))
        for key, value in record._asdict().items()
    }
    if isinstance(record, Observation):  # under the names of the tables' columns
        fields |= dict.fromkeys(DIFFERENCES)
        for difference, name in (
            zip(DIFFERENCES, GEOCENTRIC, strict=True) if record.kind == "baseline" else ()
        ):
            fields[difference], fields[name] = fields[name], None
    return fields


def _in_unit(value: Any, unit: float | None) -> Any:
    if value in (None, ""):
        return None
    if unit == DEGREE:
        return float(_degrees(value))
    return value / unit if unit else value


def sheet_rows(sheet: Sheet) -> list[Json]:
    """Return a method's own table."""
    units = {ANGLE: DEGREE, ROUGH_ANGLE: DEGREE, SMALL_ANGLE: ARCSECOND}

    def converted(row: Json, heading: Heading) -> Any:
        quantity = row["quantity"] if heading.quantity == OWN else heading.quantity
        return _in_unit(row[heading.key], units.get(quantity))

    return [{h.key: converted(row, h) for h in sheet.columns if h.key != "quantity"} for row in sheet.rows]


def sheets(found: Sheets) -> Json:
    """Return tables that belong to no run."""
    return {key: sheet_rows(sheet) for key, sheet in found.tables.items()} | {
        "warnings": list(found.warnings)
    }
