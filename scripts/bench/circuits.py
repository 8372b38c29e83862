"""Circuits in AIGER, beside ABC and, where there is one, rIC3."""

import re
import shutil
import statistics
from pathlib import Path

from cases import ROOT, Case, listed
from report import print_heading, print_row
from timing import Run, read_abc
from tools import ABC, ONE_CORE, THRONG, Bench

RIC3 = "rIC3"
# Without the outside cases, these examples stand in, as `emit aiger` writes them.
STAND_INS = [
    Case(ROOT / "examples/pool.sps", "no_leak"),
    Case(ROOT / "examples/pool_fixed.sps", "no_leak", holds=True),
]
STAND_IN_BOUND = 30

Runs = dict[str, Run]


def read_ric3(output: str) -> Run:
    answer = re.search(r"^(UNSAT|SAT)$", output, flags=re.MULTILINE)
    if answer is None:
        return Run("none")
    return Run("holds" if answer[1] == "UNSAT" else "violated")


def has_constraints(circuit: Path) -> bool:
    # The header is `aig M I L O A B C J F`, and may end after A.
    header = circuit.read_bytes().split(b"\n", maxsplit=1)[0].split()
    return header[7:8] not in ([], [b"0"])


def measure(bench: Bench, case: Case, ric3: str | None, with_peers: bool) -> Runs:
    """Each peer is told which of its engines fits the answer. Throng is not."""
    runs = bench.throng_only(case)
    if not with_peers:
        return runs
    fold = "fold; " if has_constraints(case.file) else ""
    script = f"read {case.file}; {fold}{'pdr' if case.holds else 'bmc3'}"
    runs[ABC] = bench.stopwatch.best([[bench.abc, "-c", script]], read_abc)
    if ric3:
        command = [ric3, "-e", "ic3" if case.holds else "bmc", str(case.file)]
        runs[RIC3] = bench.stopwatch.best([command], read_ric3)
    return runs


def cases_in(bench: Bench, outside: Path) -> list[Case]:
    folder = outside / "cases/circuits"
    if folder.is_dir():
        return listed(folder, "violated") + listed(folder, "holds")
    cases = []
    for case in STAND_INS:
        file = bench.scratch(f"{case.file.stem}.aig")
        file.write_bytes(bench.emit(case, "aiger", STAND_IN_BOUND))
        cases.append(Case(file, "b0", holds=case.holds))
    return cases


def disagreements(case: Case, runs: Runs) -> list[str]:
    expected = "holds" if case.holds else "violated"
    found = []
    for tool, run in runs.items():
        if run.is_decided and run.verdict != expected:
            found.append(f"{case.name}: {tool} says {run.verdict}, against {expected}")
    depths = {run.depth for run in runs.values() if run.depth is not None}
    if len(depths) > 1:
        found.append(f"{case.name}: the depths differ: {sorted(depths)}")
    return found


def summarise(rows: list[Runs]) -> None:
    print()
    for tool in rows[0]:
        decided = sum(row[tool].is_decided for row in rows)
        mean = statistics.geometric_mean(row[tool].wall for row in rows)
        line = f"- {tool} decides {decided} of {len(rows)}; geometric mean {mean:.3f} s"
        if tool not in (THRONG, ONE_CORE):
            ours, alone = (
                statistics.geometric_mean(row[tool].wall / row[own].wall for row in rows)
                for own in (THRONG, ONE_CORE)
            )
            line += f". Throng is {ours:.2f} times as fast, and {alone:.2f} with -j 1"
        print(f"{line}.")
    print()


def compare(bench: Bench, outside: Path, only: str, ric3: str, with_peers: bool) -> list[str]:
    """Prints a table for the violated cases and one for the true, and returns the disagreements."""
    cases = [case for case in cases_in(bench, outside) if only in case.name]
    conflicts = []
    for holds, title in [(False, "Shortest counterexamples"), (True, "Proofs")]:
        rows: list[Runs] = []
        for case in (case for case in cases if case.holds == holds):
            runs = measure(bench, case, shutil.which(ric3), with_peers)
            if not rows:
                print_heading(f"{title}, in wall seconds.", ["case", *runs])
            print_row([case.name, *(run.seconds for run in runs.values())])
            rows.append(runs)
            conflicts += disagreements(case, runs)
        if rows:
            summarise(rows)
    return conflicts
