"""Tables, ratios and the cactus plot of the benchmark."""

import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

from bench_cases import Case
from bench_tools import ABC, BDD, BMC, ONE_CORE, PEERS, THRONG, Run

# Ratios leave out the cases where the peer is faster than this: they would time process start-up.
NOTICEABLE = 0.1
DECIDED = ("violated", "holds")


@dataclass
class Row:
    suite: str
    case: Case
    runs: dict[str, Run]

    @property
    def ours(self) -> Run:
        return next(iter(self.runs.values()))

    def conflicts(self) -> list[str]:
        ours = self.ours
        found = []
        for tool, run in self.runs.items():
            if ours.verdict not in DECIDED or run.verdict not in DECIDED:
                continue
            # No peer sees a growing lasso, ABC sees no lasso, and a BDD trace need not be shortest.
            may_be_longer = tool in PEERS and (ours.grows or tool == BDD or (tool == ABC and ours.is_lasso))
            is_longer = (run.depth or math.inf) > (ours.depth or 0)
            if (run.verdict, run.depth) != (ours.verdict, ours.depth) and not (
                may_be_longer and is_longer and (ours.grows or run.depth)
            ):
                found.append(f"{tool} says {run.verdict} {run.depth}, against {ours.verdict} {ours.depth}")
        return found

    def peer_time(self, tools: list[str]) -> float | None:
        """That of the fastest of `tools` that answers or times out."""
        times = [
            run.wall
            for tool, run in self.runs.items()
            if tool in tools and run.verdict in (self.ours.verdict, "violated", "timeout")
        ]
        return min(times, default=None)

    def cell(self, tool: str) -> str:
        run = self.runs.get(tool)
        if run is None or run.verdict not in DECIDED:
            return "over" if run and run.verdict == "timeout" else "-"
        note = "" if run.depth == self.ours.depth else f" (depth {run.depth})" if run.depth else " (sees none)"
        return f"{run.wall:.3f} / {run.cpu:.2f} / {run.megabytes:.0f}{note}"


def table(suite: str, measured: Iterable[tuple[Case, dict[str, Run]]]) -> list[Row]:
    """Prints the rows as they come, then the ratios."""
    rows: list[Row] = []
    for case, runs in measured:
        row = Row(suite, case, runs)
        tools = [THRONG, ONE_CORE, *PEERS] if THRONG in runs else list(runs)
        if not rows:
            print(
                "Wall seconds / CPU seconds / peak MB.\n\n| case | depth |",
                " | ".join(tools),
                "|\n|---|---|" + "---|" * len(tools),
            )
        depth = f"{row.ours.depth or '-'}{' grows' * row.ours.grows}"
        print(f"| {case.name} | {depth} |", " | ".join(row.cell(tool) for tool in tools), "|", flush=True)
        rows.append(row)
    print()
    for tool in dict.fromkeys(tool for row in rows for tool in row.runs):
        runs_of_tool = [row.runs[tool] for row in rows if tool in row.runs]
        mean = statistics.geometric_mean(run.wall for run in runs_of_tool)
        print(
            f"- {tool} decides {sum(run.verdict in DECIDED for run in runs_of_tool)} of {len(runs_of_tool)}; geometric mean {mean:.3f} s."
        )
    summarise([row for row in rows if THRONG in row.runs and row.case.file.stem != "batch"])
    return rows


def summarise(rows: list[Row]) -> None:
    for name, tools in ((BMC, [BMC]), ("the best peer", PEERS)):
        timed = [(row, time) for row in rows if (time := row.peer_time(tools)) is not None and time > NOTICEABLE]
        if timed:
            ratios = [
                statistics.geometric_mean(time / row.runs[ours].wall for row, time in timed)
                for ours in (THRONG, ONE_CORE)
            ]
            print(
                f"- Against {name}, on {len(timed)} cases over {NOTICEABLE} s: {ratios[0]:.1f} times as fast, and {ratios[1]:.1f} with -j 1."
            )
    losses = [row.case.name for row in rows if row.ours.wall > 1.5 * (row.peer_time(PEERS) or math.inf) + 0.02]
    print(
        f"- More than 1.5 times the best peer's time plus 20 ms: {', '.join(losses) or 'none'}." if rows else "",
        end="\n" * bool(rows),
    )


def cactus(rows: list[Row], limit: float) -> str:
    """For each tool, how many cases it decides within a given time."""
    width, height, left, bottom, least = 640, 360, 60, 310, 0.001

    def x(count: float) -> float:
        return left + 440 * count / max(len(rows), 1)

    def y(seconds: float) -> float:
        return bottom - 290 * math.log(max(seconds, least) / least) / math.log(limit / least)

    parts = [f'<rect width="{width}" height="{height}" fill="white"/>']
    for seconds in (10.0**power for power in range(-3, math.floor(math.log10(limit)) + 1)):
        parts.append(f'<path d="M{left} {y(seconds):.0f}H{x(len(rows)):.0f}" stroke="#ddd"/>')
        parts.append(f'<text x="{left - 6}" y="{y(seconds) + 4:.0f}" text-anchor="end">{seconds:g} s</text>')
    parts += [
        f'<text x="{x(count):.0f}" y="{bottom + 18}" text-anchor="middle">{count}</text>'
        for count in range(0, len(rows) + 1, 10)
    ]
    parts.append(
        f'<text x="{x(len(rows) / 2):.0f}" y="{bottom + 40}" text-anchor="middle">cases decided, of {len(rows)}</text>'
    )
    for place, (tool, colour) in enumerate(
        {THRONG: "#0072b2", ONE_CORE: "#56b4e9", BDD: "#e69f00", BMC: "#d55e00", ABC: "#009e73"}.items()
    ):
        runs = [(row.runs[tool], row.ours) for row in rows if tool in row.runs]
        times = sorted(
            run.wall for run, ours in runs if run.verdict == "violated" or run.verdict == ours.verdict == "holds"
        )
        points = " ".join(f"{x(count):.1f},{y(seconds):.1f}" for count, seconds in enumerate(times, 1))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2.5"/>')
        parts.append(
            f'<text x="515" y="{40 + 22 * place}" fill="{colour}" font-weight="bold">{tool}: {len(times)}</text>'
        )
    body = "\n".join(parts)
    return f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="12">\n{body}\n</svg>\n'
