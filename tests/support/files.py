"""Small data files, and the reference cases beside the checkout."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from adjust import Settings
from store import load_files
from store.formats import read_files
from store.formats.survey import ReadOptions

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the reference cases are not beside the checkout"
)

STATIONS = "name,north,east,fixed\nA,1000,2000,NE\nB,1000,2400,NE\nČačak,1300.01,2000.02,\n007,1300,2400,\n"
OBSERVATIONS = """kind,from,to,value,sd
distance,A,Čačak,300.002,2
distance,B,Čačak,499.999,2
distance,A,007,500.003,2
distance,B,007,299.998,2
distance,Čačak,007,400.001,2
direction,A,Čačak,0-00-01.5,3
direction,A,007,53-07-48.4,3
direction,A,B,90-00-00.0,3
"""


def gama(body, network="", defaults="", parameters=""):
    """A gama-local file whose body starts on line 3."""
    return (
        f'<?xml version="1.0"?>\n<gama-local><network {network}><parameters {parameters}/>'
        f"<points-observations {defaults}>\n{body}\n</points-observations></network></gama-local>\n"
    )


def example(name, **settings):
    """The network of one of the papers' examples, and settings with `__` for a key's dot."""
    folder = ROOT / "store" / "examples" / name
    network = load_files([folder / "stations.csv", folder / "observations.csv"]).network
    return network, Settings().updated({key.replace("__", "."): value for key, value in settings.items()})


def rows_of(path):
    """Every table of a project but its times, read without Trigpoint."""
    with closing(sqlite3.connect(path)) as connection:
        found = {}
        for (table,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            names = [f'"{c[1]}"' for c in connection.execute(f"PRAGMA table_info({table})") if c[1] != "time"]
            found[table] = connection.execute(f"SELECT {', '.join(names)} FROM {table}").fetchall()
        return found


def read_file(path, options=None):
    [survey] = read_files([path], options or ReadOptions())
    return survey
