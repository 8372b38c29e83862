"""Proofs of invariants for every size, beside z3's Spacer on the same system as Horn clauses."""

import statistics
import subprocess
from pathlib import Path

from cases import ROOT, Case, listed
from report import print_heading, print_row
from timing import Run
from tools import Bench

SUITES = ["servers", "broadcast"]
SIZES = [10, 1_000_000]
# A model among the examples, a true property, and the constant or parameter that is its size.
SIZED = [
    ("pool_fixed.sps", "no_leak", "SIZE"),
    ("semaphore_fixed.sps", "accounted", "PERMITS"),
    ("semaphore_fixed.sps", "no_one_is_stranded", "PERMITS"),
    ("cache.sps", "no_stale_copy", "N"),
]


def read_z3(output: str) -> Run:
    return Run({"sat": "holds", "unsat": "violated"}.get(output.strip(), "none"))


def clauses(bench: Bench, case: Case) -> Path | None:
    """`None` for a property that only an infinite run can break."""
    command = [bench.binary, "emit", "chc", str(case.file), "-p", case.spec, *case.options]
    done = subprocess.run(command, capture_output=True, check=False)
    if done.returncode != 0:
        return None
    file = bench.scratch("clauses.smt2")
    file.write_bytes(done.stdout)
    return file


def invariants(bench: Bench, outside: Path, z3: str) -> list[str]:
    """Prints the table, and returns the disagreements."""
    folders = [outside / "cases" / suite for suite in SUITES]
    cases = [case for own in folders if own.is_dir() for case in listed(own, "holds")]
    stand_ins = [Case(ROOT / "examples" / file, spec, holds=True) for file, spec, _ in SIZED]
    tools = ["Throng", "Throng -j 1", "z3"]
    print_heading("Wall seconds.", ["case", *tools])
    rows = []
    conflicts = []
    for case in cases or stand_ins:
        file = clauses(bench, case)
        if file is None:
            continue
        theirs = bench.stopwatch.best([[z3, str(file)]], read_z3)
        runs = [bench.throng(case), bench.throng(case, "-j", "1"), theirs]
        name = f"{case.name} {case.spec}"
        print_row([name, *(run.seconds for run in runs)])
        rows.append(runs)
        for tool, run in zip(tools, runs, strict=True):
            if run.verdict == "violated":
                conflicts.append(f"{name}: {tool} says violated, against holds")
    print()
    summarise(tools, rows)
    return conflicts


def summarise(tools: list[str], rows: list[list[Run]]) -> None:
    for place, tool in enumerate(tools):
        runs = [row[place] for row in rows]
        decided = sum(run.is_decided for run in runs)
        mean = statistics.geometric_mean(run.wall for run in runs)
        print(f"- {tool} decides {decided} of {len(runs)}; geometric mean {mean:.4f} s.")
    only_theirs = sum(theirs.is_decided and not ours.is_decided for ours, _, theirs in rows)
    print(f"- z3 decides {only_theirs} that Throng does not.")
    ratios = [theirs.wall / ours.wall for ours, _, theirs in rows if theirs.is_decided]
    print(f"- Where z3 decides, Throng is {statistics.geometric_mean(ratios):.1f} times as fast.")


def by_size(bench: Bench) -> None:
    print_heading("Wall seconds.", ["case", *(f"size {size:,}" for size in SIZES)])
    for file, spec, constant in SIZED:
        path = ROOT / "examples" / file
        cases = [Case(path, spec, ("-D", f"{constant}={size}")) for size in SIZES]
        print_row([f"{path.stem} {spec}", *(bench.throng(case).seconds for case in cases)])
