"""Which search gets the next turn."""

import math
from typing import Any

import numpy as np

from ..._core.compose import Improver, Turn
from ..._core.options import Options
from ..._core.search import Evaluate, Search, Task
from ..._grouping.base import usable
from ..._grouping.decomposition import left_out
from ..cma_es import LARGEST_FULL
from ..jso import JSO, JsoOptions
from .arms import Arm, Part, true_gain
from .parts import blocks_of, equip
from .structure import Look, Structure


class Rival(Turn):
    """A turn that keeps its search unaware of the incumbent."""

    def _hand_over(self, stale: bool) -> None:
        pass


class Auto(Improver):
    """Learns which variables interact, and gives each part the searches that pay on it."""

    Options = Options

    def __init__(self, task: Task, options: Options) -> None:
        super().__init__(task.box.centre)
        self.task = task
        self.structure = Structure(task)
        self.whole = equip("all", task, None)
        self.parts: dict[bytes, Part] = {}
        self.ledger: dict[tuple[str, str], list[float]] = {}
        self.spent = 0
        self.clocks = dict.fromkeys(["refine", "explore", "idle", "jso"], 0.0)
        self.named = 0
        self.chosen: tuple[Part, Arm] | None = None
        self.checked = False
        d = task.box.dimension
        ample = math.log(task.budget / d / max(d, 5) / 30) / math.log(200 / 30)
        self.jso_share = 0.65 * min(ample, 1) if ample > 0.3 else 0.0
        self.jso = None
        if self.jso_share:
            budget = int(0.97 * self.jso_share * task.budget)
            self.jso = JSO(task.restrict(np.arange(d), budget), JsoOptions())

    def _arrange(self) -> None:
        d = self.task.box.dimension
        groups, old, self.parts = self.structure.groups, self.parts, {}
        for block in blocks_of(groups, d):
            if len(block) < d:
                if (key := block.tobytes()) not in old:
                    self.named += 1
                    old[key] = equip(f"group {self.named}", self.task, block)
                self.parts[key] = old[key]
        if len(rest := left_out(groups, d)):
            key = b"separable" + rest.tobytes()
            variables = rest if len(rest) < d else None
            self.parts[key] = old.get(key) or equip("separable", self.task, variables, True)
        if self.parts:
            self.whole.stand_down()

    def next_child(self, last: Search | None) -> Search:
        if isinstance(last, Turn):
            self._settle(last)
        self.chosen = None
        if not self.best.evaluated:
            self.label = ("all", "start")
            return Turn(Evaluate(self.best.point), self.best, 1)
        if self.structure.wants_look(self.best):
            if not self.checked:
                self.checked = True
                self.label = ("all", "start")
                return Turn(Evaluate(np.tile(self.best.point, (3, 1))), self.best, 1)
            self.label = ("all", "overlap")
            doubtful = self.structure.doubtful
            variables = None if len(doubtful) == self.task.box.dimension else doubtful
            return Rival(self.structure.look(self.best), self.best, math.inf, variables)
        return self._choose()

    def _choose(self) -> Turn:
        parts = [self.whole, *self.parts.values()]
        part = max(parts, key=lambda part: part.leader.promise)
        arm = part.leader
        if part is not self.whole:
            self.whole.stand_down()
        d = self.task.box.dimension
        explore = 0.1
        if d <= LARGEST_FULL and not self.parts:
            ample = self.task.budget >= 10 * d * d
            explore = (0.35 if ample else 0.15) if part.smooth else 0.55
        if arm.promise * self.task.budget < 0.01 * max(each.rugged_stake for each in parts):
            explore = 0.6
        if arm.promise > 0:
            shares = {"refine": 0.92 - explore, "explore": explore, "idle": 0.08}
        else:
            shares = {"explore": 0.8, "idle": 0.2}
        if self.jso is not None and self.jso.progress < 1:
            shares = {name: share * (1 - self.jso_share) for name, share in shares.items()}
            shares["jso"] = self.jso_share
        self.shares = shares
        self.tier = max(shares, key=lambda name: self.clocks[name])
        if arm.promise == math.inf:
            self.tier = "refine"
        if self.tier == "jso":
            assert self.jso is not None
            self.label = ("all", "jso")
            return Rival(self.jso, self.best, self.task.budget / 200)
        if self.tier == "idle":
            pairs = ((part, arm) for part in parts for arm in part.local)
            part, arm = min(pairs, key=lambda pair: pair[1].last_turn)
        elif self.tier == "explore":
            if self.parts:
                stake = max(part.explorer.stake for part in self.parts.values())
                self.whole.explorer.stake = min(self.whole.explorer.stake, 0.1 * stake)
            part = max(
                parts,
                key=lambda p: (
                    p.explorer.stake / (p.explorer.spent + p.explorer.length),
                    -p.explorer.spent,
                ),
            )
            arm = part.explorer
        self.chosen, self.label = (part, arm), (part.name, arm.name)
        return arm.turn(self.best, part.variables)

    def _settle(self, turn: Turn) -> None:
        account = self.ledger.setdefault(self.label, [0, 0.0])
        account[0] += turn.spent
        account[1] += true_gain(turn)
        self.spent += turn.spent
        search = turn.search
        if isinstance(search, Look):
            self.structure.absorb(search)
            self._arrange()
        elif isinstance(search, Evaluate):
            if usable(search.values).all():
                self.structure.noise = 10 * float(np.ptp(search.values))
        else:
            for name, share in self.shares.items():
                self.clocks[name] += share * turn.spent
            self.clocks[self.tier] -= turn.spent
            if self.chosen is not None:
                part, arm = self.chosen
                part.settle(arm, turn)
                arm.last_turn = self.spent

    def details(self) -> dict[str, Any]:
        return {
            "groups": [self.task.user_variables[group] for group in self.structure.groups],
            "searches": [
                {"part": part, "search": search, "evaluations": int(spent), "gain": gain}
                for (part, search), (spent, gain) in self.ledger.items()
            ],
        }
