"""Random edits, undoing, redoing, restoring and reopening, against a list of whole states."""

from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from adjust import Observation, Station
from store import Project, ProjectError

NAMES = st.sampled_from("ABCD")
VALUES = st.sampled_from([10.0, 20.0, 30.0])


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.folder = TemporaryDirectory()
        self.project = Project.create(Path(self.folder.name, "job.trig"))
        self.states = [{"heights": {}, "distances": {}, "excluded": set(), "confidence": 0.95}]
        self.undone, self.earlier, self.last_id = [], [], 0

    @property
    def now(self):
        return self.states[-1]

    def becomes(self, state):
        if state != self.now:
            self.earlier.append(self.now)
            self.states.append(state)
            self.undone.clear()

    def pick(self, data, part):
        return data.draw(st.sampled_from(sorted(self.now[part])))

    def stored(self, number):
        return next(o for o in self.project.contents().observations if o.id == number)

    @rule(ends=st.lists(NAMES, min_size=2, max_size=2, unique=True), value=VALUES)
    def observe(self, ends, value):
        with self.project.edit() as edit:
            edit.add_observations([Observation("distance", *ends, value)])
        state = deepcopy(self.now)
        self.last_id += 1
        state["distances"][self.last_id] = (*ends, value)
        state["heights"] = dict.fromkeys(ends) | state["heights"]
        self.becomes(state)

    @rule(name=NAMES, height=VALUES)
    def put_station(self, name, height):
        with self.project.edit() as edit:
            if old := edit.contents().stations.get(name):
                edit.change_stations([(old, old._replace(height=height))])
            else:
                edit.add_stations([Station(name, height=height)])
        self.becomes(self.now | {"heights": self.now["heights"] | {name: height}})

    @precondition(lambda self: self.now["distances"])
    @rule(data=st.data(), value=VALUES, excluded=st.booleans())
    def change_and_exclude_in_one_step(self, data, value, excluded):
        old = self.stored(self.pick(data, "distances"))
        with self.project.edit() as edit:
            edit.change_observations([(old, old._replace(value=value))])
            edit.exclude("default", [old.id], excluded=excluded)
        state = deepcopy(self.now)
        state["distances"][old.id] = (old.from_station, old.to_station, value)
        (state["excluded"].add if excluded else state["excluded"].discard)(old.id)
        self.becomes(state)

    @precondition(lambda self: self.now["heights"])
    @rule(data=st.data())
    def delete_station(self, data):
        name, state = self.pick(data, "heights"), deepcopy(self.now)
        with self.project.edit() as edit:
            edit.delete_stations(edit.contents().named([name]))
        del state["heights"][name]
        state["distances"] = {k: line for k, line in state["distances"].items() if name not in line}
        state["excluded"] &= state["distances"].keys()
        self.becomes(state)

    @precondition(lambda self: 0 < len(self.now["heights"]) < 4)
    @rule(data=st.data())
    def rename_station(self, data):
        name, state = self.pick(data, "heights"), deepcopy(self.now)
        new = min(set("ABCD") - state["heights"].keys())
        with self.project.edit() as edit:
            edit.change_stations((old, old._replace(name=new)) for old in edit.contents().named([name]))
        state["heights"][new] = state["heights"].pop(name)
        for number, line in state["distances"].items():
            state["distances"][number] = tuple(new if part == name else part for part in line)
        self.becomes(state)

    @rule(confidence=st.sampled_from([0.9, 0.99]))
    def set_default(self, confidence):
        with self.project.edit() as edit:
            edit.set_defaults({"confidence": confidence})
        self.becomes(self.now | {"confidence": confidence})

    def step(self, action, source, target):
        if source:
            action()
            target.append(self.now)
            self.states.append(source.pop())
        else:
            with pytest.raises(ProjectError, match="There is nothing to"):
                action()

    @rule(times=st.integers(1, 3))
    def undo(self, times):
        for _ in range(times):
            self.step(self.project.undo, self.earlier, self.undone)

    @rule(times=st.integers(1, 3))
    def redo(self, times):
        for _ in range(times):
            self.step(self.project.redo, self.undone, self.earlier)

    @rule(data=st.data())
    def restore(self, data):
        number = data.draw(st.integers(0, len(self.states) - 1))
        self.project.restore(number)
        self.becomes(self.states[number])

    @rule()
    def reopen(self):
        self.project = Project(self.project.path)

    def data_at(self, revision):
        contents = self.project.contents(revision)
        return (
            {name: station.height for name, station in contents.stations.items()},
            {o.id: (o.from_station, o.to_station, o.value) for o in contents.observations},
        )

    @invariant()
    def the_present_agrees(self):
        chosen = self.project.settings()
        assert (*self.data_at(None), chosen.exclude, chosen.confidence) == tuple(self.now.values())
        assert self.project.status().revision == len(self.states) - 1

    def teardown(self):
        with self.folder:
            for revision, state in enumerate(self.states):
                assert self.data_at(revision) == (state["heights"], state["distances"])
            assert self.project.verify() == []


@pytest.mark.parametrize("examples", [5, pytest.param(15, marks=pytest.mark.long)])
def test_any_history_is_that_of_the_model(examples):
    run_state_machine_as_test(History, settings=settings(max_examples=examples, stateful_step_count=40))
