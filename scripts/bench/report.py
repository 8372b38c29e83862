"""The benchmark's tables and ratios, and the check that the tools agree."""

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass

from cases import Case
from timing import Run
from tools import ABC, BDD, BMC, ONE_CORE, PEERS, THRONG

# Ratios leave out the cases where the peer is faster than this: they would time process start-up.
NOTICEABLE = 0.1


def allowance(peer_seconds: float) -> float:
    """To take longer than this is a loss."""
    return 1.5 * peer_seconds + 0.02


def print_row(cells: list[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_heading(caption: str, columns: list[str]) -> None:
    print(f"{caption}\n")
    print_row(columns)
    print("|" + "---|" * len(columns))


@dataclass(frozen=True)
class Row:
    """Each tool's run on one case. The first is Throng's, and the others are judged against it."""

    suite: str
    case: Case
    runs: dict[str, Run]

    @property
    def ours(self) -> Run:
        return next(iter(self.runs.values()))

    def agrees(self, tool: str) -> bool:
        ours = self.ours
        theirs = self.runs[tool]
        if not ours.is_decided or not theirs.is_decided:
            return True
        if theirs.verdict == ours.verdict and theirs.depth == ours.depth:
            return True
        is_longer = (theirs.depth or math.inf) > (ours.depth or 0)
        if tool not in PEERS or not is_longer:
            return False
        # No peer sees a growing lasso, so it may find a longer trace or none.
        if ours.grows:
            return True
        # A BDD trace need not be shortest, and ABC sees no lasso.
        may_be_longer = tool == BDD or (tool == ABC and ours.is_lasso)
        return may_be_longer and bool(theirs.depth)

    def conflicts(self) -> list[str]:
        ours = f"{self.ours.verdict} {self.ours.depth}"
        return [
            f"{self.case.name}: {tool} says {run.verdict} {run.depth}, against {ours}"
            for tool, run in self.runs.items()
            if not self.agrees(tool)
        ]

    def peer_time(self, tools: list[str]) -> float | None:
        """That of the fastest of `tools` that answers or times out."""
        counted = (self.ours.verdict, "violated", "timeout")
        runs = [run for tool, run in self.runs.items() if tool in tools]
        return min((run.wall for run in runs if run.verdict in counted), default=None)

    def is_loss(self) -> bool:
        best_peer = self.peer_time(PEERS)
        return best_peer is not None and self.ours.wall > allowance(best_peer)

    def depth_cell(self) -> str:
        depth = str(self.ours.depth or "-")
        return f"{depth} grows" if self.ours.grows else depth

    def cell(self, tool: str) -> str:
        run = self.runs.get(tool)
        if run is None:
            return "-"
        if not run.is_decided:
            return "over" if run.verdict == "timeout" else "-"
        figures = f"{run.wall:.3f} / {run.cpu:.2f} / {run.megabytes:.0f}"
        if run.depth == self.ours.depth:
            return figures
        if run.depth:
            return f"{figures} (depth {run.depth})"
        return f"{figures} (sees none)"


def table(
    suite: str, cases: list[Case], tools: list[str], measure: Callable[[Case], dict[str, Run]]
) -> list[Row]:
    """Prints the rows as they are measured, then the means and the ratios."""
    if not cases:
        return []
    print_heading("Wall seconds / CPU seconds / peak MB.", ["case", "depth", *tools])
    rows = []
    for case in cases:
        row = Row(suite, case, measure(case))
        cells = [row.cell(tool) for tool in tools]
        print_row([case.name, row.depth_cell(), *cells])
        rows.append(row)
    print()
    for tool in tools:
        print_mean(rows, tool)
    # No peer can see the counterexample of `batch`.
    comparable = [row for row in rows if row.case.file.stem != "batch"]
    if comparable and BDD in tools:
        print_ratios(comparable, BMC, [BMC])
        print_ratios(comparable, "the best peer", PEERS)
        print_losses(comparable)
    return rows


def print_mean(rows: list[Row], tool: str) -> None:
    runs = [row.runs[tool] for row in rows if tool in row.runs]
    if not runs:
        return
    decided = sum(run.is_decided for run in runs)
    mean = statistics.geometric_mean(run.wall for run in runs)
    print(f"- {tool} decides {decided} of {len(runs)}; geometric mean {mean:.4f} s.")


def print_ratios(rows: list[Row], name: str, peers: list[str]) -> None:
    all_cores = []
    one_core = []
    for row in rows:
        peer_time = row.peer_time(peers)
        if peer_time is not None and peer_time > NOTICEABLE:
            all_cores.append(peer_time / row.runs[THRONG].wall)
            one_core.append(peer_time / row.runs[ONE_CORE].wall)
    if not all_cores:
        return
    print(
        f"- Against {name}, on {len(all_cores)} cases over {NOTICEABLE} s: "
        f"{statistics.geometric_mean(all_cores):.1f} times as fast, "
        f"and {statistics.geometric_mean(one_core):.1f} with -j 1."
    )


def print_losses(rows: list[Row]) -> None:
    losses = ", ".join(row.case.name for row in rows if row.is_loss())
    print(f"- More than 1.5 times the best peer's time plus 20 ms: {losses or 'none'}.")
