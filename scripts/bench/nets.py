"""Petri nets: shortest runs beside `lp_astar`, and how the cost grows with a net."""

import statistics
import sys
from pathlib import Path

from cases import Case, listed
from report import print_heading, print_row
from timing import Run
from tools import ONE_CORE, THRONG, Bench

PEER = "lp_astar"


def read_lp_astar(output: str) -> Run:
    """It prints the depth, and then its processor seconds."""
    words = output.split()
    return Run("violated", int(words[0])) if words and words[0].isdigit() else Run("none")


def compare(bench: Bench, outside: Path, only: str) -> list[str]:
    """Prints a table, and returns the disagreements. The peer needs `highspy` and `numpy`."""
    folder = outside / "cases/nets"
    cases: list[Case] = listed(folder, "violated") if folder.is_dir() else []
    cases = [case for case in cases if only in case.name]
    if not cases:
        return []
    peer = [sys.executable, str(outside / "tools/lp_astar")]
    start_up = bench.stopwatch.measure(
        [sys.executable, "-c", "import highspy, numpy"], lambda _: Run("none"), kill_after=60
    )
    print_heading("Wall seconds.", ["case", "depth", THRONG, ONE_CORE, PEER])
    rows = []
    conflicts = []
    for case in cases:
        runs = bench.throng_only(case)
        runs[PEER] = bench.stopwatch.best([[*peer, str(case.file)]], read_lp_astar)
        print_row([case.name, str(runs[THRONG].depth), *(run.seconds for run in runs.values())])
        rows.append(runs)
        if len({run.depth for run in runs.values() if run.is_decided}) > 1:
            conflicts.append(f"{case.name}: the depths differ")
    print()
    for tool in rows[0]:
        decided = sum(row[tool].is_decided for row in rows)
        mean = statistics.geometric_mean(row[tool].wall for row in rows)
        print(f"- {tool} decides {decided} of {len(rows)}; geometric mean {mean:.3f} s.")
    for tool in (THRONG, ONE_CORE):
        ratios = [row[PEER].wall / row[tool].wall for row in rows]
        mean = statistics.geometric_mean(ratios)
        print(f"- {tool} is {mean:.1f} times as fast, and at least {min(ratios):.1f} times.")
    print(f"- Of each of the peer's runs, {start_up.wall:.3f} s go to starting Python.")
    return conflicts


def net(tokens: dict[str, int], moves: list[tuple[str, str]]) -> str:
    """PNML in which each transition moves a token from one place to another."""
    places = dict.fromkeys((place for move in moves for place in move), 0) | tokens
    lines = ["<pnml><net><page>"]
    for place, count in places.items():
        marking = f"<initialMarking><text>{count}</text></initialMarking>"
        lines.append(f'<place id="{place}">{marking}</place>')
    for number, (source, target) in enumerate(moves):
        lines.append(f'<transition id="t{number}"/>')
        lines.append(f'<arc id="i{number}" source="{source}" target="t{number}"/>')
        lines.append(f'<arc id="o{number}" source="t{number}" target="{target}"/>')
    return "\n".join([*lines, "</page></net></pnml>"])


def ring(places: int) -> str:
    """One token goes round."""
    return net({"p0": 1}, [(f"p{at}", f"p{(at + 1) % places}") for at in range(places)])


def web(transitions: int) -> str:
    """Ten tokens in 500 places, each of which leads to some of the next."""
    moves = [(at % 500, (at + 1 + at // 500) % 500) for at in range(transitions)]
    return net({"p0": 10}, [(f"p{source}", f"p{target}") for source, target in moves])


def pipeline(tokens: int) -> str:
    return net({"p0": tokens}, [(f"p{at}", f"p{at + 1}") for at in range(4)])
