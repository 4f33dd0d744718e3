"""No command, flag, setting, JSON key or Python signature of a release is ever lost.

Each file in `releases` was written by that release, and is never remade.
"""

import json
from pathlib import Path

import pytest

from adjust import Settings
from store import Project
from tests.support import interface
from tui.report import as_json

RELEASES = sorted((Path(__file__).parent / "releases").glob("*.json"))


def lost(release):
    now, then = interface.facts(), json.loads(release.read_text(encoding="utf-8"))
    found = set()
    for subject, facts in then.items():
        for fact in set(facts) - set(now.get(subject, ())):
            if subject.startswith("setting ") and fact.startswith("takes "):  # a limit may have widened
                Settings().updated({subject.split()[1]: fact.split()[1]})
            else:
                found.add(f"{subject}: {fact}")
    return found


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_is_lost(release):
    assert lost(release) == set()


def test_a_loss_is_noticed(monkeypatch):
    monkeypatch.setattr(Project, "annotate", lambda self, number, *, label=None, note=None: None)
    monkeypatch.setattr(as_json, "preview", lambda found: {"summary": {}})
    monkeypatch.setattr(interface.app, "registered_groups", interface.app.registered_groups[1:])
    assert lost(RELEASES[0]) >= {
        "a project: annotate: argument 1 is run",
        "JSON of preview: .stations[].d_north number",
        "command demo: --save takes a value, by default None",
    }
