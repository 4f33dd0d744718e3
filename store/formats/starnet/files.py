"""A STAR*NET data file and those that it includes, line by line."""

import hashlib
from dataclasses import replace
from pathlib import Path

from store.formats.program_options import do_without
from store.formats.starnet import grid_options, precisions, unsaid
from store.formats.starnet.dialect import Dialect
from store.formats.starnet.inline import InlineOptions, option_name
from store.formats.starnet.items import Items
from store.formats.starnet.records import Records
from store.formats.starnet.sights import Record
from store.formats.survey import FEET, ReadOptions, Survey, each_line
from store.formats.text import decoded, read_bytes, require_short_lines

_MOST_INCLUDES = 100
_USUAL_REFRACTION = 0.07


class Files:
    """Passes each line to the options or the records, and ends by stating STAR*NET's ways as settings."""

    def __init__(self, survey: Survey, options: ReadOptions) -> None:
        self._survey, self._options = survey, options
        self._inline, self._records = InlineOptions(survey, options), Records(survey)
        self._includes = 0
        self._open: list[Path] = [(options.folder / survey.source).resolve()] if options.folder else []
        self._refractions: dict[float, Record] = {}  # the first zenith angle under each

    def read(self, text: str) -> None:
        """Read the survey's own file."""
        project = self._inline.project
        self._read(text, self._survey.source, project)
        self._inline.finish()
        self._records.finish()
        if project.grid:
            if project.dimension == 2:
                grid_options.give_elevation(self._survey, self._options.starnet_project)
            grid_options.give_constants(self._survey, self._options.starnet_project)
        self._state_settings()

    def _read(self, text: str, source: str, dialect: Dialect) -> None:
        """Inline options end with their file."""
        has_ended, shown = False, unsaid.dimension(text)
        if dialect.grid is None and unsaid.is_on_earth(text):
            dialect = replace(dialect, grid=True)
        said, full = self._completed(dialect, shown)

        def take(line: int, content: str) -> None:
            nonlocal dialect, said, full, has_ended
            if not (body := content.partition("#")[0].strip()):
                return
            word, *arguments = body[1:].split() or [""]
            option = option_name(word) if body.startswith(".") else None
            if has_ended:
                self._survey.ignore(line, "lines after .END", source)
            elif option in (None, "include") and not dialect.reading:
                self._survey.ignore(line, "lines under .DATA OFF", source)
            elif option is None:
                self._record(
                    Record(self._survey, self._options, source, line, Items.of(body), said, full), body
                )
            elif option == "include":
                self._include(" ".join(arguments).strip("\"'"), dialect)
            elif option == "end":
                has_ended = True
                if arguments:
                    self._survey.leave(line, "surplus items", " ".join(arguments), source)
            else:
                dialect = self._inline.after(dialect, body, source, line)
                said, full = self._completed(dialect, shown)

        each_line(text, self._survey, take, source)

    def _completed(self, dialect: Dialect, dimension: int | None) -> tuple[Dialect, Dialect]:
        """Return the dialect with the user's answers, and that with what the data show as well."""
        options = self._options
        said = replace(
            dialect,
            unit=dialect.unit or FEET.get(options.unit),
            angles=dialect.angles or options.angles or None,
            axes=dialect.axes or options.axes or None,
            dimension=dialect.dimension or int(options.dimension[:1] or 0) or None,
        )
        return said, replace(said, dimension=said.dimension or dimension)

    def _record(self, record: Record, body: str) -> None:
        if (len(code := record.items.code) > 2 or code in ("2D", "3D")) and option_name(code):
            reason = f"{code} looks like an option without its dot. Write .{code}"
            do_without(self._survey, self._options, record.line, reason, record.source)
            return
        try:
            self._records.read(record)
        except ValueError:
            self._records.after_faulty(Items.of(body))
            raise
        self._inline.meet(record.dialect, record.uses)
        if record.uses and record.dialect.angles == "gon":
            self._survey.angles = "gon"
        if "zenith" in record.uses:
            stated = record.dialect.refraction, record.stated("index_of_refraction"), _USUAL_REFRACTION
            self._refractions.setdefault(next(k for k in stated if k is not None), record)

    def _include(self, name: str, dialect: Dialect) -> None:
        folder, self._includes = self._options.folder, self._includes + 1
        path = (folder / name.replace("\\", "/")).resolve() if folder else None
        if not folder or not path or not path.is_relative_to(folder.resolve()) or not path.is_file():
            raise ValueError(f".INCLUDE finds no '{name}' in this file's folder. Copy it there")
        if path in self._open:
            raise ValueError(f"{path.name} includes itself. Remove this .INCLUDE")
        if self._includes > _MOST_INCLUDES:
            raise ValueError(f"there are over {_MOST_INCLUDES} .INCLUDE lines. Join some of the files")
        content = read_bytes(path)
        self._survey.digest += hashlib.sha256(content).hexdigest()
        text, warnings = decoded(content, path.name, self._options.encoding)
        require_short_lines(text, path.name)
        self._survey.warnings += warnings
        self._open.append(path)
        self._read(text, path.name, dialect)
        self._open.pop()

    def _state_settings(self) -> None:
        survey, project = self._survey, self._options.starnet_project
        survey.settings["variance"] = "if-failed"
        if self._refractions:
            (refraction, _), *others = self._refractions.items()
            for other, record in others:
                reason = (
                    f".REFRACTION is {other:g} for this zenith angle, and an adjustment has one value, "
                    f"the first: {refraction:g}. Keep one"
                )
                do_without(survey, self._options, record.line, reason, record.source)
            survey.settings |= {"curvature": "on", "reduce.refraction": f"{2 * refraction:.10g}"}
            if "earth_radius_meters" not in project:
                survey.settings["reduce.radius"] = "6372000"
            if self._inline.project.dimension == 2 and not self._inline.project.grid:
                survey.settings["reduce.to"] = "horizontal"
        for name in dict.fromkeys(o.instrument for o in survey.observations):
            survey.settings |= precisions.of_instrument(project, name)
        if not self._inline.project.grid and any(s.latitude is not None for s in survey.stations):
            survey.settings["model"] = "geodetic"
            survey.notes.append(f"{survey.source} has P records, so it is a grid job, with model=geodetic.")
        if survey.excluded:
            survey.notes.append(f"{survey.source}: observations that are free (*) are imported as excluded.")
        if not project and any(o.sd is None and o.cov_xx is None for o in survey.observations):
            survey.notes.append(f"{survey.source} comes without its .snproj, so the sd.* settings weight it.")
