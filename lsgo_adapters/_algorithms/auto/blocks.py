"""What `auto` knows of the structure, and when it looks again."""

import numpy as np

from ..._grouping.decomposition import left_out
from ..._grouping.overlap import Overlap
from ..._search.compose import Incumbent
from ..._search.protocol import Task
from ..._support.options import Options
from ..._support.types import Floats, Indices
from .noise import Precision
from .tuning import Tuning


class Look(Overlap):
    """`overlap`, which stops at a chain or a mesh of tiny groups."""

    tuning: Tuning
    doubted = False
    """Whether it has yet to see if a few random pairs suggest a sum of blocks."""
    growths = 0
    """How often a small block has enlarged a group, as the cells of a mesh do."""

    def probe(self) -> Floats:
        if not self.doubted:
            return super().probe()
        rng, count = self.task.rng, self.tuning.pair_tests
        drawn = [rng.choice(len(self.base), 2, replace=False) for _ in range(count)]
        pairs = list({frozenset(pair): pair for pair in drawn}.values())
        moves = [pairs[0][:0], *(move for pair in pairs for move in (pair[:1], pair[1:], pair))]
        first = self.moved(moves)
        self._place(None)
        return np.concatenate([first, self.moved(moves)])

    def learn(self, values: Floats) -> None:
        if self.doubted:
            strengths = np.array(
                [
                    [self.strength(row[0], *row[k : k + 3]) for k in range(1, len(row), 3)]
                    for row in values.reshape(2, -1).tolist()
                ]
            )
            dense = (strengths > 1).mean() >= self.tuning.dense
            fickle = (strengths.min(axis=0) <= 1) & (strengths.max(axis=0) > self.tuning.clear)
            self.doubted, self.finished = False, bool(dense or fickle.any())
            return
        super().learn(values)
        chain = self.tuning.chain
        is_chain = len(self.groups) >= chain and sum(map(self.is_link, self.groups)) >= chain
        if is_chain or self.growths >= self.tuning.mesh:
            self.cut()

    def is_link(self, group: Indices) -> bool:
        is_tiny = len(group) < self.tuning.smallest_block
        return (is_tiny or self.growths >= self.tuning.mesh) and bool(self.linked[group[0]])

    def _add_linked(self, block: Indices) -> None:
        # Round-off, too, can break a block into pieces.
        is_new = not self.linked[block].all() and not self.faint[block].any()
        super()._add_linked(block)
        self.growths += is_new and len(block) < min(self.tuning.pack, len(self.groups[-1]))


class Structure:
    """The groups, found by one look at all variables and later ones at those still in doubt.

    Round-off in a large value hides light blocks, so they appear as the value falls.
    """

    def __init__(self, task: Task, tuning: Tuning) -> None:
        self.task, self.tuning = task, tuning
        self.sure: list[Indices] = []
        self.unsure: list[Indices] = []
        self.doubtful = np.arange(task.box.dimension)
        self.looking: Look | None = None
        self.spent = 0
        self.effects = np.zeros(task.box.dimension)
        """How much a full move of each variable changes the value."""
        self.look_under = np.inf
        """The magnitude of the incumbent's value under which another look may see more."""
        self.names: dict[bytes, str] = {}

    @property
    def groups(self) -> list[Indices]:
        return self.sure + self.unsure

    @property
    def allowance(self) -> int:
        budget, dimension, tuning = self.task.budget, self.task.box.dimension, self.tuning
        most = int(max(tuning.grouping_share * budget, tuning.grouping_cost * dimension))
        return most - self.spent if budget >= tuning.grouping_budget * dimension else 0

    def parts(self) -> list[tuple[str, Indices | None, bool]]:
        """Each part's name, its variables, and whether they interact. A name is never reused."""
        dimension, parts = self.task.box.dimension, []
        blocks = blocks_of(self.groups, dimension, self.tuning)
        if self.spent and len(rest := left_out(self.groups, dimension)):
            parts.append((self._name("separable", rest), rest, False))
        parts += [(self._name("block", block), block, True) for block in blocks]
        # All variables are one more part, in case the blocks are wrong.
        return [*parts, ("all", None, True)]

    def _name(self, kind: str, variables: Indices) -> str:
        number = 1 + sum(name.startswith(kind) for name in self.names.values())
        name = kind if kind == "separable" and number == 1 else f"{kind} {number}"
        return self.names.setdefault(kind.encode() + variables.tobytes(), name)

    def wants_look(self, best: Incumbent, precision: Precision) -> bool:
        count = len(self.doubtful)
        due = abs(best.value) < self.look_under and precision.round_off <= self.tuning.too_noisy
        return due and count > 1 and self.allowance >= 4 * count

    def look(self, best: Incumbent, precision: Precision) -> Look:
        task = self.task.restrict(self.doubtful)
        if self.spent:
            # Heavy variables move little, or their round-off would hide the light ones again.
            level = max(abs(best.value), 5e-324)
            reach = np.sqrt(level / np.maximum(self.effects[self.doubtful], level))
            look = Look(task, Options(), best.point[self.doubtful], np.clip(reach, 1e-6, 0.25))
        else:
            look = Look(task, Options())
            look.doubted = True
        look.tuning, look.limit, look.noise = self.tuning, self.allowance, 10 * precision.noise
        look.error = max(look.error, precision.round_off / 2)
        self.looking = look
        return look

    def absorb(self) -> None:
        """Take the groups of a look that has ended. A later look that was cut short is dropped."""
        look, self.looking, is_later = self.looking, None, self.spent > 0
        assert look is not None
        self.spent += look.nfev
        variables, base, self.look_under = self.doubtful, look.ends[0], 0.0
        if is_later and look.was_cut:
            return
        self.unsure = []
        if len(rest := look.unplaced) > 1:
            links = [group for group in look.groups if look.is_link(group)]
            self.sure.append(variables[np.unique(np.concatenate([rest, *links]))])
        for group in look.groups:
            if len(rest) <= 1 or not look.is_link(group):
                (self.unsure if look.faint[group].any() else self.sure).append(variables[group])
        self.doubtful = np.union1d(
            left_out(self.sure, self.task.box.dimension),
            np.concatenate([np.arange(0), *self.unsure]),
        )
        if len(look.alone) == len(variables):
            changes = np.minimum(np.abs(np.array(look.alone) - base), 1e250)
            self.effects[variables] = changes / np.square(look.reach)
            lightest = self.effects[self.doubtful].min(initial=np.inf)
            if self.unsure or lightest < self.tuning.light * abs(base):
                self.look_under = self.tuning.fall * abs(base)


def blocks_of(groups: list[Indices], dimension: int, tuning: Tuning) -> list[Indices]:
    """The groups, with tiny ones packed together if they stand alone, or all joined if not."""
    cover = np.bincount(np.concatenate([np.arange(0), *groups]), minlength=dimension)
    blocks = [group for group in groups if len(group) >= tuning.smallest_block]
    tiny = [group for group in groups if len(group) < tuning.smallest_block]
    if chained := [group for group in tiny if cover[group].max() > 1]:
        blocks.append(np.unique(np.concatenate(chained)))
    packs: list[Indices] = []
    for group in (group for group in tiny if cover[group].max() == 1):
        if packs and len(packs[-1]) + len(group) <= tuning.pack:
            group = np.union1d(packs.pop(), group)
        packs.append(group)
    return [block for block in blocks + packs if len(block) < dimension]
