"""Real processes, stopped at seeded moments. TRIGPOINT_KILLS=200 runs the long series."""

import os
import random
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter

import pytest
from sqlalchemy import Engine, event

from benchmarks import networks
from store import Project, import_files
from tests.support import future
from tests.support.files import ROOT, rows_of

JOBS = {
    "first import": ["import", "job.trig", "../second.gkf"],
    "import": ["import", "job.trig", "../second.gkf", "--epoch", "two"],
    "edit": ["edit", "job.trig", "--observation", "1-4000", "--set", "sd=3"],
    "run": ["adjust", "job.trig"],
    "migration": ["status", "job.trig"],
}
KILLS = int(os.environ.get("TRIGPOINT_KILLS", 10)) // len(JOBS)


class Trial:
    """One job on a fresh copy of the project."""

    def __init__(self, root, job, name):
        self.folder = root / name
        self.folder.mkdir()
        self.path = self.folder / "job.trig"
        if job != "first import":
            shutil.copy(root / "start.trig", self.path)
        later = {"LATER_FORMAT": str(root)} if job == "migration" else {}
        self.process = subprocess.Popen(
            [sys.executable, "-m", "tests.support.warm", *JOBS[job]],
            cwd=self.folder,
            env=os.environ | {"PYTHONPATH": str(ROOT)} | later,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )
        assert self.process.stdout.readline().strip() == b"ready"

    def is_writing(self):
        return any(self.folder.glob("*-journal"))

    def wait(self, writing):
        """Return the seconds until the job starts or stops writing, or ends."""
        start = time.perf_counter()
        while self.is_writing() != writing and self.process.poll() is None:
            time.sleep(0.0005)
        return time.perf_counter() - start

    def finish(self):
        """Return what it said on standard error, and what the file then holds."""
        errors = self.process.communicate()[1].decode()
        return errors, rows_of(self.path) if self.path.exists() else None


def stop_at_random(root, job, stop, count, monkeypatch):
    """Stop the job `count` times, mostly while it writes. Return how often each outcome came about."""
    networks.write("plane", 400, root / "second.gkf")
    import_files(root / "start.trig", [root / "second.gkf"])
    Project(root / "start.trig").adjust()
    before = None if job == "first import" else rows_of(root / "start.trig")
    whole = Trial(root, job, "whole")
    preparing, start = whole.wait(writing=True), time.perf_counter()
    writing = whole.wait(writing=False)
    whole.process.wait()
    rest = time.perf_counter() - start
    errors, after = whole.finish()
    assert (errors, whole.process.returncode) == ("", 0) and after != before
    if job == "migration":
        future.arrive(root / "own", monkeypatch.setattr)

    chance, outcomes = random.Random(job), Counter()
    for number in range(count):
        trial = Trial(root, job, str(number))
        if number % 3 == 2:
            time.sleep(chance.uniform(0, preparing + rest))
        else:
            trial.wait(writing=True)
            time.sleep(chance.uniform(0, 1.2 * (rest if job == "first import" else writing)))
        stop(trial.process)
        trial.process.wait()
        torn = trial.is_writing()
        if trial.path.exists() and job != "migration":
            assert Project(trial.path).verify() == []  # Trigpoint is the first to open it
        errors, found = trial.finish()
        assert "Traceback" not in errors, errors
        assert found in (before, after)
        if job == "migration":
            assert Project(trial.path).verify() == [] and rows_of(trial.path) == after
            assert [rows_of(backup) for backup in trial.folder.glob("*.bak")] == [before]
        outcomes["stored" if found == after else "rolled back" if torn else "not stored"] += 1
        shutil.rmtree(trial.folder)
    return outcomes


@pytest.mark.parametrize("job", JOBS)
def test_a_killed_job_is_stored_wholly_or_not_at_all(tmp_path, job, monkeypatch):
    print(job, dict(stop_at_random(tmp_path, job, subprocess.Popen.kill, KILLS, monkeypatch)))


@pytest.mark.skipif(sys.platform == "win32", reason="only a console can send Ctrl-C there")
@pytest.mark.parametrize("job", ["first import", "run"])
def test_ctrl_c_leaves_no_half_change_and_no_journal(tmp_path, job, monkeypatch):
    outcomes = stop_at_random(tmp_path, job, lambda p: p.send_signal(signal.SIGINT), KILLS, monkeypatch)
    assert "rolled back" not in outcomes


def test_ctrl_c_in_the_middle_of_a_statement_rolls_back_at_once(project):
    project.adjust()
    before = rows_of(project.path)

    def interrupt(cursor, statement, parameters, context):
        if statement.startswith("SELECT") and any(project.path.parent.glob("*-journal")):
            cursor.execute(statement, parameters)
            raise KeyboardInterrupt

    event.listen(Engine, "do_execute", interrupt)
    try:
        with pytest.raises(KeyboardInterrupt) as held:  # whose traceback keeps the statement alive
            Project(project.path).adjust()
    finally:
        event.remove(Engine, "do_execute", interrupt)
    assert held.traceback and not list(project.path.parent.glob("*-journal"))
    assert rows_of(project.path) == before


INTERRUPTED_IN = """
import signal, sys
from tui.__main__ import start

function, sys.argv[1] = sys.argv[1], "status"

def watch(frame, kind, _):
    if (kind, frame.f_code.co_name) == ("call", function):
        sys.setprofile(None)
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.setprofile(watch)
start()
"""


@pytest.mark.parametrize("function", ["add_typer", "do_close", "do_commit", "_do_commit"])
def test_ctrl_c_at_the_start_or_while_sqlalchemy_cleans_up_gives_no_traceback(project, function):
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_IN, function, project.path],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (130, "")
