"""What `lsgo run` shows of a front: its extremes, a balanced point, and a picture."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._problem.names import labels
from ..._problem.outputs import Outputs
from ..._support.types import Floats

_MOST_VARIABLES_SHOWN = 30
_ACCENT = "tab:red"


@dataclass(frozen=True)
class FrontView:
    """A front with titles for its columns. It has at least one point."""

    variables: dict[str, Floats]
    outputs: dict[str, Floats]
    objectives: tuple[str, ...]
    signs: Floats
    is_feasible: bool
    """If not, its one point is the nearest to being so."""

    @classmethod
    def of(cls, front: Any, roles: Outputs) -> Self:
        variables = dict(zip(labels(front.names, front.X.shape[1]), front.X.T, strict=True))
        outputs = front.outputs
        if not isinstance(outputs, dict):
            outputs = dict(
                zip(roles.labels, (front.F if outputs is None else outputs).T, strict=True)
            )
        return cls(variables, outputs, roles.objective_labels, roles.signs, front.success)

    @property
    def values(self) -> Floats:
        return np.column_stack([self.outputs[name] for name in self.objectives])

    @property
    def losses(self) -> Floats:
        """Each objective from 0, the front's best, to 1, its worst."""
        values = np.nan_to_num(self.values * self.signs) / 2
        values -= values.min(axis=0)
        spans = values.max(axis=0)
        return values / np.where(spans > 0, spans, 1)

    @property
    def extremes(self) -> list[int]:
        """For each objective the best row; of equals, the best in the others."""
        losses = self.losses
        return [int(np.lexsort((losses.sum(axis=1), column))[0]) for column in losses.T]

    @property
    def balanced(self) -> int:
        """The row whose greatest loss is least."""
        losses = self.losses
        return int(np.lexsort((losses.sum(axis=1), losses.max(axis=1)))[0])

    def as_text(self) -> str:
        """A column for each extreme, and one for the balanced point."""
        rows = [*self.extremes, self.balanced]
        heads = [f"{'min' if s > 0 else 'max'} {name}" for name, s in self._signed()]
        table = [["", *heads, "balanced"], ["point", *(str(row + 1) for row in rows)]]
        if not self.is_feasible:
            rows, table = [0], [["", "nearest"]]
        shown = self.variables if len(self.variables) <= _MOST_VARIABLES_SHOWN else {}
        for group in (self.outputs, shown):
            table += [[name, *(f"{v:.6g}" for v in column[rows])] for name, column in group.items()]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([first.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for first, *cells in table
        ]
        if shown:
            lines.insert(-len(shown), "")
        return "\n".join(lines)

    def draw(self, figure: Any) -> Any:
        """Draw on a matplotlib figure, and give the axes that are to have the title."""
        axes = figure.subplots()
        (self._scatter if len(self.objectives) <= 3 else self._parallel)(figure, axes)
        return axes

    def _signed(self) -> list[tuple[str, float]]:
        return list(zip(self.objectives, self.signs, strict=True))

    def _titles(self, between: str = " ") -> list[str]:
        return [f"{name}{between}({'min' if s > 0 else 'max'})" for name, s in self._signed()]

    def _scatter(self, figure: Any, axes: Any) -> None:
        """The third objective is a colour, which can be read off where a depth cannot."""
        (across, up, *third), titles = self.values.T, self._titles()
        points = axes.scatter(across, up, s=36 if third else 16, c=third[0] if third else None)
        if third:
            figure.colorbar(points).set_label(titles[2], parse_math=False)
        best = self.balanced
        ring = {"mfc": "none", "color": _ACCENT, "ms": 12, "mew": 1.5}
        axes.plot(across[best], up[best], "o", label=f"balanced: point {best + 1}", **ring)
        axes.set_xlabel(titles[0], parse_math=False)
        axes.set_ylabel(titles[1], parse_math=False)
        axes.set_axisbelow(True)
        axes.grid(alpha=0.3)
        figure.legend(loc="outside lower right", frameon=False)

    def _parallel(self, figure: Any, axes: Any) -> None:
        losses, best = self.losses, self.balanced
        axes.plot(losses.T, color="tab:blue", linewidth=0.6, alpha=0.4)
        axes.plot(losses[best], color=_ACCENT, linewidth=2, label=f"balanced: point {best + 1}")
        for at, (values, loss) in enumerate(zip(self.values.T, losses.T, strict=True)):
            axes.plot([at, at], [0, 1], color="0.3", linewidth=0.8)
            for row, height, side in (
                (loss.argmin(), -0.02, "top"),
                (loss.argmax(), 1.02, "bottom"),
            ):
                axes.text(at, height, f"{values[row]:.5g}", ha="center", va=side, size="small")
        is_crowded = len(self.objectives) * max(map(len, self.objectives)) > 80
        slant = {"rotation": 30, "ha": "right"} if is_crowded else {}
        titles = self._titles(" " if is_crowded else "\n")
        axes.set_xticks(range(len(titles)), titles, parse_math=False, size="small", **slant)
        axes.set_yticks([0, 1], ["best", "worst"])
        axes.set(ylim=(-0.08, 1.08), frame_on=False)
        axes.tick_params(length=0)
        figure.legend(loc="outside lower right", frameon=False)
