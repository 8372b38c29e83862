"""The time to a verdict, beside NuSMV's BDD engine, whose traces need not be shortest."""

import json
import re
import statistics
from dataclasses import dataclass, replace
from pathlib import Path

from cases import ROOT, Case, listed
from report import allowance, print_heading, print_row
from timing import Run
from tools import BDD, THRONG, Bench, with_invariants

# Between two limits that are tried for Throng's first verdict.
WIDENING = 1.25
LEAST_LIMIT = 0.01


@dataclass(frozen=True)
class Job:
    """A whole file, or one of its properties."""

    name: str
    arguments: list[str]
    model: str


@dataclass(frozen=True)
class Row:
    name: str
    verdict: Run
    shortest: Run
    peer: Run

    def agrees(self) -> bool:
        are_decided = self.peer.is_decided and self.verdict.is_decided
        return not are_decided or self.peer.false_properties == self.verdict.false_properties

    def is_loss(self) -> bool:
        return self.peer.is_decided and self.verdict.wall > allowance(self.peer.wall)


def summed_up(false: int, true: int) -> Run:
    if false:
        return Run("violated", false_properties=false)
    return Run("holds" if true else "none")


def read_nusmv(output: str) -> Run:
    pattern = r"^-- (?:specification|invariant) .* is (true|false)$"
    answers = re.findall(pattern, output, flags=re.MULTILINE)
    return summed_up(answers.count("false"), answers.count("true"))


def read_verdicts(output: str) -> Run:
    verdicts = [result["verdict"] for result in json.loads(output)["results"]]
    if "unknown" in verdicts:
        return Run("timeout")
    return summed_up(verdicts.count("violated"), verdicts.count("holds"))


def read_shortest(output: str) -> Run:
    if any(result.get("shortest") is False for result in json.loads(output)["results"]):
        return Run("timeout")
    return read_verdicts(output)


def whole_files(outside: Path) -> list[Job]:
    """Without the outside cases, the examples with no clients stand in."""
    files = sorted((outside / "cases/ctl").glob("*.smv"))
    if not files:
        examples = sorted((ROOT / "examples").glob("*.smv"))
        files = [file for file in examples if "MFSTLSPEC" not in file.read_text()]
    return [Job(file.stem, [str(file)], file.read_text()) for file in files]


def single_properties(bench: Bench, outside: Path) -> list[Job]:
    folder = outside / "cases/lmcs"
    if not folder.is_dir():
        return []

    def job(case: Case) -> Job:
        model = with_invariants(bench.nusmv_model(case, bound=0))
        return Job(case.name, [str(case.file), "-p", case.spec], model)

    return [job(case) for case in listed(folder, "violated") + listed(folder, "holds")]


def first_verdict(bench: Bench, job: Job, shortest: Run) -> Run:
    """The run with the least `--timeout` that has all verdicts, though a trace may be too long."""
    limit = LEAST_LIMIT
    while shortest.verdict != "holds" and limit * WIDENING < shortest.wall:
        hurried = replace(bench, stopwatch=replace(bench.stopwatch, limit=limit, tries=1))
        run = hurried.time_throng(["check", *job.arguments], read_verdicts)
        if run.is_decided:
            return min(run, shortest, key=lambda own: own.wall)
        limit *= WIDENING
    return shortest


def measure(bench: Bench, job: Job) -> Row:
    shortest = bench.time_throng(["check", *job.arguments], read_shortest)
    # With no script, NuSMV checks every property, and finds the reachable states first.
    file = bench.scratch("whole.smv")
    file.write_text(job.model)
    ways = [[bench.nusmv, *flags, str(file)] for flags in ([], ["-dynamic"])]
    peer = bench.stopwatch.best(ways, read_nusmv)
    return Row(job.name, first_verdict(bench, job, shortest), shortest, peer)


def summarise(rows: list[Row]) -> None:
    print()
    for tool, runs in [
        (THRONG, [row.verdict for row in rows]),
        (BDD, [row.peer for row in rows]),
    ]:
        decided = sum(run.is_decided for run in runs)
        mean = statistics.geometric_mean(run.wall for run in runs)
        print(f"- {tool} decides {decided} of {len(runs)}; geometric mean {mean:.4f} s.")
    losses = ", ".join(row.name for row in rows if row.is_loss())
    print(f"- More than 1.5 times NuSMV's time plus 20 ms: {losses or 'none'}.")


def compare(bench: Bench, jobs: list[Job], only: str) -> list[str]:
    """Prints a table, and returns the disagreements."""
    rows: list[Row] = []
    for job in (job for job in jobs if only in job.name):
        if not rows:
            print_heading("Wall seconds.", ["case", "verdicts", "with shortest traces", BDD])
        row = measure(bench, job)
        print_row([row.name, row.verdict.seconds, row.shortest.seconds, row.peer.seconds])
        rows.append(row)
    if rows:
        summarise(rows)
    return [f"{row.name}: NuSMV finds other properties false" for row in rows if not row.agrees()]
