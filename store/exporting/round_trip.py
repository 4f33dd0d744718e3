"""An export of the network is read back before it is saved, so that it cannot differ unnoticed."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from adjust import DataError, Settings
from adjust.wording import observation_name
from store.errors import ProjectError
from store.exporting.own_tables import Cells, Rows, cells_of
from store.formats import read_files
from store.formats.survey import ReadOptions

_MOST_QUOTED = 60  # characters


def require_round_trip(content: bytes, ending: str, written: Rows, angles: str) -> None:
    """Raise ProjectError unless an import of this file would give the rows that were written."""
    try:
        with TemporaryDirectory() as folder:
            (path := Path(folder, f"export{ending}")).write_bytes(content)
            [survey] = read_files([path], ReadOptions())
    except OSError as error:
        raise ProjectError(
            f"The export cannot be checked in the folder for temporary files: {error.strerror}. Check that "
            "folder."
        ) from None
    except DataError as error:
        raise ProjectError(
            f"Nothing was written, as the file could not be imported again. Export it as .gkf. {error}"
        ) from None
    settings = Settings().updated({**survey.settings, "exclude": survey.excluded})
    read = cells_of(survey.stations, survey.observations, survey.correlations, settings, angles)
    for title, rows in written.items():
        for difference in _differences(rows, read[title]):
            raise ProjectError(
                f"Nothing was written, as importing the file would change the network: {difference}. "
                "Change that in the project, or export another format."
            )


def row_name(cells: Cells) -> str:
    """Return what a row of our tables is about."""
    if "kind" in cells:
        return observation_name(*(cells.get(key, "") for key in ("kind", "from", "to", "backsight")))
    return f"station {cells['name']}" if "name" in cells else f"the setting {cells['setting']}"


def _differences(written: Sequence[Cells], read: Sequence[Cells]) -> Iterator[str]:
    for number, cells in enumerate(written):
        if number >= len(read) or (len(read) < len(written) and row_name(read[number]) != row_name(cells)):
            yield f"{row_name(cells)} would not be read"
        elif cells != (back := read[number]):
            key = next(key for key in cells if cells[key] != back[key])
            yield f"in {row_name(cells)}, {key} {_quoted(cells[key])} would be read as {_quoted(back[key])}"
    for cells in read[len(written) :]:
        yield f"{row_name(cells)} would be added"


def _quoted(text: str) -> str:
    return repr(text[:_MOST_QUOTED]) + "…" * (len(text) > _MOST_QUOTED)
