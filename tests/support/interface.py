"""What programs may rely on, as plain facts by subject. A later release may add facts, and lose none.

`python -m tests.support.interface > tests/releases/VERSION.json` records a release.
"""

import dataclasses
import inspect
import io
import json
import re
import shutil
import tempfile
from collections import defaultdict
from contextlib import chdir, redirect_stdout, suppress
from pathlib import Path

import typer

import adjust
import store
from adjust.settings import OPTIONS
from tui.cli import app, main

PROJECTS = Path(__file__).parents[1] / "store" / "projects"
_DOCUMENTED = set(
    re.findall(r"[`.]([a-z]\w*)", (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8"))
)

# Run in this order, on copies of the kept projects.
_LINES = (
    """status a.trig
stations a.trig
observations a.trig
variants a.trig
settings a.trig
history a.trig
runs a.trig
show a.trig 4
check a.trig
diagnose a.trig 4
preview a.trig 4 1
between a.trig 4 A B 007
compare a.trig 1 4 2 --align --explain
compare a.trig 1 4 --congruence
adjust a.trig
adjust more.csv
verify a.trig
redo a.trig
undo a.trig
import a.trig more.csv
edit a.trig --station X --set description=nail
merge a.trig X 007
adopt a.trig 4
settings a.trig --set sd.distance=2
variant a.trig other --set datum=free
display a.trig --set axes=en
restore a.trig 1
check b.trig --variant snooped
check b.trig --variant orders-exact
reduce b.trig --variant reduced
diagnose b.trig 11""".splitlines()
    + [f"show b.trig {number}" for number in range(1, 17)]
)
_MORE = "name,height,fixed\nQ,1,H\nfrom,to,dh\nQ,X,1.5\nQ,X,1.501\n"
_OF_AN_EDIT = """add_stations add_observations delete_stations delete_observations change_stations
change_observations merge_stations exclude add_variant change_variant rename_variant delete_variant
set_defaults""".split()  # noqa: SIM905


def facts():
    """Return the facts of the program that is imported."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copy(PROJECTS / "format-0001.trig", "a.trig")
        shutil.copy(PROJECTS / "format-0001-methods.trig", "b.trig")
        Path("more.csv").write_text(_MORE)
        found = defaultdict(set)
        for subject, fact in (*_commands(), *_settings(), *_python(), *_json()):
            found[subject].add(fact)
    return {subject: sorted(own) for subject, own in found.items()}


def _commands():
    group = typer.main.get_command(app)
    for name, command in {"trigpoint": group, **group.commands}.items():
        subject = f"command {name}"
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield subject, f"needs {sum(p.required for p in command.params)}"
        for place, argument in enumerate(arguments, 1):
            yield subject, f"argument {place} is {argument.metavar}"
        for option in (p for p in command.params if p not in arguments):
            takes = "nothing" if option.is_flag else "values" if option.multiple else "a value"
            for flag in option.opts:
                yield subject, f"{flag} takes {takes}, by default {option.default!r}"
                for choice in option.metavar.split("|") if "|" in (option.metavar or "") else ():
                    yield subject, f"{flag} {choice}"


def _settings():
    for key, default in adjust.Settings().as_text().items():
        yield f"setting {key}", f"by default '{default}'"
        for value in (*OPTIONS[key].choices, *(OPTIONS[key].limits or ())):
            yield f"setting {key}", f"takes {value}"


def _json():
    for line in _LINES:
        printed = io.TextIOWrapper(io.BytesIO())
        with redirect_stdout(printed), suppress(SystemExit):
            main([*line.split(), "--json"])
        subject = f"JSON of {line.split()[0].replace('show', 'adjust')}"
        for fact in _keys(json.loads(printed.buffer.getvalue()), ""):
            yield subject, fact


def _keys(value, path):
    kinds = {dict: "object", list: "list", str: "text", bool: "truth", int: "number", float: "number"}
    yield f"{path or '.'} {kinds[type(value)]}" if value is not None else path
    if value is not None and path:
        yield path
    if isinstance(value, dict) and not path.endswith("settings"):
        for key, member in value.items():
            yield from _keys(member, f"{path}.{key}")
    for member in value if isinstance(value, list) else ():
        yield from _keys(member, f"{path}[]")


def _python():
    for package in (adjust, store):
        for name in package.__all__:
            subject, thing = f"{package.__name__}.{name}", getattr(package, name)
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield from ((subject, f"is a {base.__name__}") for base in thing.__mro__[:-1])
            elif name != "Result":  # programs get one, and never make one
                yield from _signature(subject, thing)
    project = store.Project("b.trig")
    run, [comparison] = project.run(1), project.compare(11, 12, explain=True)
    network = project.contents().network()
    checked = adjust.check(network, project.settings("snooped"))
    given = {
        "a project": project,
        "a project's status": project.status(),
        "a project's contents": project.contents(),
        "a revision": project.history()[0],
        "a run": run,
        "a run's info": run.info,
        "a result": run.result,
        "a summary": run.result.summary,
        **{f"a result's {n}": getattr(run.result, n) for n in ("stations", "observations", "orientations")},
        "settings": run.result.settings,
        "a comparison": comparison,
        "a comparison's stations": comparison.stations,
        "what check returns": checked,
        "a table of check": checked.tables["closures"],
        "what load_files returns": store.load_files(["more.csv"]),
        "what import_files returns": store.import_files("c.trig", ["more.csv"]),
    }
    for subject, thing in given.items():
        yield from _members(subject, thing)
    with project.edit() as edit:
        for name in _OF_AN_EDIT:
            yield from _signature(f"an edit: {name}", getattr(edit, name))


def _members(subject, thing):
    if isinstance(thing, tuple) and subject.startswith("what"):  # programs unpack these
        yield subject, f"unpacks as {', '.join(thing._fields)}"
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    for name in {*fields, *getattr(thing, "_fields", ()), *_DOCUMENTED.intersection(dir(thing))}:
        yield subject, f"has {name}"
        if inspect.ismethod(member := getattr(thing, name)):
            yield from _signature(f"{subject}: {name}", member)


def _signature(subject, function):
    parameters = inspect.signature(function).parameters.values()
    yield subject, f"needs ({', '.join(p.name for p in parameters if p.default is p.empty)})"
    is_record = inspect.isclass(function) and issubclass(function, tuple)
    for place, p in enumerate(parameters, 1):
        if p.kind != p.KEYWORD_ONLY and not (is_record and place > 4):  # later fields are given by name
            yield subject, f"argument {place} is {'*' * (p.kind == p.VAR_POSITIONAL)}{p.name}"
        if p.default is not p.empty:
            yield subject, f"{p.name}={p.default!r}"


if __name__ == "__main__":
    lines = (f"{json.dumps(subject)}: {json.dumps(own)}" for subject, own in facts().items())
    print("{\n" + ",\n".join(lines) + "\n}")
