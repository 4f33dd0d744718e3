"""`trigpoint`, but it loads its libraries first and then says so, so that a kill falls in the work itself."""

import os
import sys

import alembic.command  # noqa: F401

import adjust.run.adjustment  # noqa: F401
import store.importing.storing  # noqa: F401
from tests.support import future
from tui.cli import main

if folder := os.environ.get("LATER_FORMAT"):
    future.arrive(folder)
print("ready", flush=True)
main(sys.argv[1:])
