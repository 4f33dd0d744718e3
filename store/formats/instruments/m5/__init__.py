"""Trimble/Zeiss M5 and the older REC 500, from DiNi levels and total stations."""

import re

from store.formats.instruments.fields import meanings
from store.formats.instruments.m5.dini import Dini
from store.formats.instruments.m5.elta import Elta
from store.formats.instruments.m5.records import M5, m5_record, rec_500_record
from store.formats.survey import ReadOptions, Survey, each_line

_REC_500 = re.compile(r"^[ 0-9]{7} .{27} [RL][bfvr] +-?[0-9]+\.[0-9]+ (HD|E) ", re.MULTILINE)
_HARMLESS = meanings(
    {
        "the instrument's type and settings": "01 02 03 04 05 06 20 21 22",
        "its errors, the atmosphere and the prism constant, which it has applied": "i c sz sk t_ p pc a",
        "the residuals of its own stationing": "vx vy vz vn ve",
        "spreads of repeated readings": "sr",
    }
)


def recognises(text: str) -> bool:
    """Say whether there are M5 records, or staff readings in the columns of REC 500."""
    return bool(M5.search(text, 0, 2000) or _REC_500.search(text, 0, 4000))


def read(text: str, source: str, options: ReadOptions) -> Survey:
    """Read lines of levels, or set-ups and sightings."""
    is_m5 = M5.search(text, 0, 2000)
    survey = Survey(
        source, "Trimble/Zeiss M5" if is_m5 else "Zeiss REC 500", lenient=options.faulty != "refuse"
    )
    level, total_station = Dini(survey), Elta(survey, options, text)

    def read_line(line: int, content: str) -> None:
        if content.strip().upper() == "END":
            survey.ignore(line, "the closing END")
            return
        try:
            record = (m5_record if is_m5 else rec_500_record)(line, content, survey, options)
            if named := re.search(r"\|01 ([^|]*)\|02 ([^|]*)\|", content):
                survey.name_instrument(line, " ".join(named.groups()))
            if record.kind.startswith("KD") or record.kind == "TO":
                level.read(record)
            elif record.kind.startswith(("PI", "TI")):
                total_station.read(record)
            else:
                record.skip(f"records of type {record.kind}")
        except ValueError:
            level.after_a_fault(content)
            total_station.after_a_fault(line, content)
            raise
        record.cells.account_for_the_rest(survey, line, _HARMLESS, "values labelled")

    each_line(text, survey, read_line)
    total_station.finish()
    level.levels.finish()
    return survey
