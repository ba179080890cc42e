"""Random sequences of edits and commands. What is called current equals a fresh calculation, and what nothing has
touched is called current.

The test keeps its own account of what each result logically rests on, which knows nothing of the product's records.
ROADDUST_SEQUENCES and ROADDUST_STEPS ask for more and longer sequences.
"""

import json
import os
import random
import shutil

import pandas as pd
import pytest
from store import project_folder as folders

import roaddust
from roaddust.core.errors import InputError
from roaddust.core.planning.plan import make_plan

STEPS = int(os.environ.get("ROADDUST_STEPS", "14"))
SEEDS = range(int(os.environ.get("ROADDUST_SEQUENCES", "1")))
# Each thing that can be edited, and the values that it takes in turn.
FILES = {"name": ["Street 0", "Main, North"], "aadt": [400.0, 50.0], "homes": [3, 2], "wind": [3.0, 5.0]}
SETTINGS = {
    "emissions.silt_pct": [8.3, 12],
    "mitigation.efficiency_pct": [80, 50],
    "sources.elevation_m": [1480, 1500],
    "air.background_pm10": [0, 35],
    "exposure.people_per_home": [3.5, 5],
    "report.author": ["A firm", "Another firm"],
}
ROADS = {"name", "aadt", "emissions.silt_pct"}
PEOPLE = {"homes", "wind", "exposure.people_per_home"}
RESTS_ON = {
    "inventory": {"name", "aadt", "homes"},
    # Homes may move the traffic. Only the next run shows that here, where every road is counted, they do not.
    "plans/pm10": {*ROADS, "mitigation.efficiency_pct", "homes not yet run"},
    "plans/exposure": {*ROADS, *PEOPLE, "mitigation.efficiency_pct"},
    "air/screening": {*ROADS, *PEOPLE, "mitigation.efficiency_pct", "air.background_pm10", "applied"},
    "report": {*FILES, *SETTINGS, "applied", "results"},
}
HEADLINE = ["pm10_mean", "pm10_max24", "pm10_mean_m"]


class Analyst:
    def __init__(self, root, seed):
        self.root = root
        self.random = random.Random(seed)
        self.project = folders.create(root / "project 0")
        self.edited = {name: values[0] for name, values in (FILES | SETTINGS).items()}
        self.applied = None
        self.saved = 0  # how many times a result was saved
        self.made_with = {}
        self.fresh_inventories = {}
        self.fresh_screenings = {}
        self.write()
        self.run()

    @property
    def out(self):
        return self.project / "out"

    @property
    def key(self):
        """All that a fresh calculation could depend on: the files as they are, and the settings of the last run."""
        return repr(([self.edited[name] for name in FILES], self.at_run, self.applied))

    def state(self):
        """A file counts from when it is edited, and a setting from the run that reads it."""
        in_files = {name: (self.edited[name], self.at_run[name]) for name in FILES}
        in_files["wind"] = self.edited["wind"]
        in_files["homes not yet run"] = self.edited["homes"] != self.at_run["homes"]
        return self.at_run | in_files | {"applied": self.applied, "results": self.saved}

    def note(self, result):
        """One that was made from an inventory whose inputs had changed was never current."""
        self.saved += result != "report"
        is_sound = all(self.edited[name] == self.at_run[name] for name in RESTS_ON["inventory"])
        self.made_with[result] = self.state() if is_sound else {}

    def write(self):
        folders.write_roads(self.project, self.edited["name"], self.edited["aadt"])
        folders.write_homes(self.project, self.edited["homes"])
        folders.write_weather(self.project, self.edited["wind"])
        folders.write_settings(self.project, {key: self.edited[key] for key in SETTINGS})

    def edit(self):
        name, values = self.random.choice(sorted((FILES | SETTINGS).items()))
        self.edited[name] = values[1 - values.index(self.edited[name])]
        self.write()
        if self.random.random() < 0.6:
            self.run()

    def run(self):
        warnings = folders.run(self.project)
        assert ("no longer applied" in warnings) == (self.applied is not None)
        self.at_run = dict(self.edited)
        self.applied = None
        self.made_with["inventory"] = self.state()

    def plan(self):
        measure = self.random.choice(["pm10", "exposure"])
        if measure == "exposure" and "air/screening" not in self.current():
            self.screen()
        try:
            roaddust.plan(self.out, km=0.5, measure=measure, name=measure)
        except InputError:
            assert "inventory" not in self.current()
        else:
            self.note(f"plans/{measure}")

    def apply(self):
        name = self.random.choice(["none", *(each[6:] for each in self.made_with if each.startswith("plans/"))])
        if name != "none" and f"plans/{name}" not in self.current():
            with pytest.raises(InputError, match="out of date"):
                roaddust.apply_plan(self.out, name)
            return
        roaddust.apply_plan(self.out, name)
        self.applied = None if name == "none" else self.summary(f"plans/{name}")["plan_id"]
        efficiency_pct = roaddust.load_inventory(self.out).segments["ce_pct"].max()
        assert efficiency_pct == pytest.approx(self.at_run["mitigation.efficiency_pct"])

    def screen(self):
        roaddust.screen(self.out)
        self.note("air/screening")

    def report(self):
        holds = "air/screening" in self.current()
        sections = " ".join(roaddust.report(self.out).data["sections"])
        assert ("screening" in sections) == holds
        self.note("report")

    def copy(self):
        """The original is then spoilt, so that nothing can still be reading it."""
        original = self.project
        self.project = shutil.copytree(original, self.root / f"copy {self.random.random()}")
        folders.write_homes(original, 0)
        folders.write_weather(original, 9.0)

    def move(self):
        parent = self.root / f"moved é {self.random.random()}"
        parent.mkdir()
        self.project = self.project.rename(parent / "project")

    def summary(self, result):
        return json.loads((self.out / result / "summary.json").read_text(encoding="utf-8"))

    def current(self):
        return {name for name, reason in folders.reasons(self.project).items() if not reason}

    def check(self):
        reasons = folders.reasons(self.project)
        now = self.state()
        for result, then in self.made_with.items():
            if then and all(then[name] == now[name] for name in RESTS_ON[result]):
                assert reasons[result] == "", result
        current = {name for name, reason in reasons.items() if not reason}
        fresh = self.fresh_inventory()
        if "inventory" in current:
            columns = ["seg_id", "name", "pm10_base", "pm10_mit"]
            pd.testing.assert_frame_equal(
                roaddust.load_inventory(self.out).segments[columns], fresh.segments[columns], check_dtype=False
            )
        if "air/screening" in current:
            assert self.screening_of(self.out) == self.fresh_screening()[0]
        for measure in ("pm10", "exposure"):
            if f"plans/{measure}" in current:
                self.check_plan(measure, fresh)
        if "report" in current:
            printed = [*ROADS, "mitigation.efficiency_pct", "applied"]
            assert all(self.made_with["report"].get(name, now[name]) == now[name] for name in printed)

    def check_plan(self, measure, fresh):
        settings = roaddust.load_settings(fresh.settings, {"plan.budget_km": 0.5, "plan.measure": measure})
        plan = make_plan(fresh, settings, self.fresh_screening()[1] if measure == "exposure" else None)
        saved = pd.read_csv(self.out / "plans" / measure / "plan.csv")
        assert saved["name"].tolist() == plan.segments["name"].tolist()
        for column in ["pm10_avoid", "exp_avoid"][: 1 + (measure == "exposure")]:
            assert saved[column].tolist() == pytest.approx(plan.segments[column].tolist(), rel=1e-6)

    def fresh_inventory(self):
        if self.key not in self.fresh_inventories:
            self.fresh_inventories[self.key] = roaddust.calculate(
                self.project / "roads.geojson", self.out / "settings.json"
            )
        return self.fresh_inventories[self.key]

    def fresh_screening(self):
        """Its tables, and the exposure of each segment, from the project's files in a new folder."""
        key = self.key
        if key not in self.fresh_screenings:
            out = self.root / f"fresh {len(self.fresh_screenings)}"
            roaddust.run(self.project / "roads.geojson", out, self.out / "settings.json")
            roaddust.screen(out)
            per_kg = pd.read_csv(out / "air/screening/exposure.csv", index_col="seg_id")["exp_per_kg"]
            self.fresh_screenings[key] = self.screening_of(out), per_kg
        return self.fresh_screenings[key]

    @staticmethod
    def screening_of(out):
        """A street's name labels a row of the exposure, and is no part of the calculation."""
        tables = [pd.read_csv(out / f"air/screening/{name}.csv") for name in ("receptors", "compliance", "exposure")]
        return [table.drop(columns="name", errors="ignore").to_csv() for table in tables]


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_called_current_is_so_and_what_is_untouched_is_called_current(tmp_path, seed):
    analyst = Analyst(tmp_path, seed)
    actions = ["screen", "plan", "plan", "apply", "report", "copy", "move", "run", "edit", "edit", "edit", "edit"]
    steps = [*actions, *analyst.random.choices(actions, k=STEPS - len(actions))]
    analyst.random.shuffle(steps)
    for number, action in enumerate(["screen", "plan", *steps]):
        getattr(analyst, action)()
        try:
            analyst.check()
        except AssertionError as error:
            error.add_note(f"after step {number} of {steps}")
            raise
