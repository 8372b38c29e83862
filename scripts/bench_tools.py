"""Runs each tool on one case, on the best model that we can give it."""

import json
import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from bench_cases import Case

THRONG, ONE_CORE, BMC, BDD, ABC = "Throng", "Throng -j 1", "NuSMV BMC", "NuSMV BDD", "ABC"
PEERS = [BMC, BDD, ABC]
# A run shorter than this is made three times, and the fastest counts.
SHORT = 0.2


@dataclass(frozen=True)
class Run:
    """`verdict` is violated, holds, timeout, or none if the tool has no answer."""

    verdict: str
    depth: int | None = None
    wall: float = 0
    cpu: float = 0
    megabytes: float = 0
    grows: bool = False
    is_lasso: bool = False


Reader = Callable[[str], Run]


def read_throng(output: str) -> Run:
    result = json.loads(output)["results"][0]
    trace = result["trace"] or {"loop": None}
    is_lasso = trace["loop"] is not None
    grows = is_lasso and trace["states"][trace["loop"]].get("pending") != trace["states"][-1].get("pending")
    # A counterexample that is not yet known to be shortest is not the answer that is timed.
    verdict = "timeout" if result["verdict"] == "unknown" or result.get("shortest") is False else result["verdict"]
    return Run(verdict, result["depth"] if result["trace"] else None, grows=grows, is_lasso=is_lasso)


def read_nusmv(output: str) -> Run:
    if "is false" in output:
        return Run("violated", output.count("-> State:") - 1)
    return Run("holds" if "is true" in output else "none")


def read_abc(output: str) -> Run:
    if frame := re.search(r"asserted in frame (\d+)", output):
        return Run("violated", int(frame[1]))
    return Run("holds" if "Property proved" in output else "none")


@dataclass
class Bench:
    binary: str
    nusmv: str
    abc: str
    limit: float
    folder: Path

    def describe(self) -> str:
        banner = subprocess.run(
            [self.nusmv, "-int"], input="quit\n", capture_output=True, check=False, text=True
        ).stdout
        version = re.search(r"NuSMV [\d.]+", banner)
        return f"{version[0] if version else 'NuSMV'}, on {os.cpu_count()} cores"

    def once(self, command: list[str], read: Reader, limit: float) -> Run:
        """GNU time measures the memory: a child of this script would be charged with the script's own."""
        usage, output = self.folder / "usage", self.folder / "output"
        with output.open("w") as out:
            start = time.perf_counter()
            timed = ["/usr/bin/time", "-f", "%M", "-o", str(usage), *command]
            child = subprocess.Popen(
                timed, stdin=subprocess.DEVNULL, stdout=out, stderr=subprocess.DEVNULL, start_new_session=True
            )
            killer = threading.Timer(limit, os.killpg, [child.pid, signal.SIGKILL])
            killer.start()
            _, child.returncode, used = os.wait4(child.pid, 0)
            wall = time.perf_counter() - start
            killer.cancel()
        if wall >= limit:
            return Run("timeout", wall=self.limit)
        run = replace(read(output.read_text()), wall=wall, cpu=used.ru_utime + used.ru_stime)
        run = replace(run, wall=min(wall, self.limit)) if run.verdict == "timeout" else run
        return replace(run, megabytes=int(usage.read_text().split()[-1]) / 1024)

    def measure(self, command: list[str], read: Reader, limit: float) -> Run:
        runs = [self.once(command, read, limit)]
        runs += [self.once(command, read, limit) for _ in range(2) if runs[0].wall < SHORT]
        return min(runs, key=lambda run: run.wall)

    def throng(self, case: Case, *options: str) -> Run:
        command = [self.binary, "check", str(case.file), "-p", case.spec, *case.options, *options]
        return self.measure([*command, "--format", "json", "--timeout", str(self.limit)], read_throng, self.limit + 5)

    def best(self, commands: list[list[str]], read: Reader) -> Run:
        """The fastest answer of several ways to run one peer. A later way gets only as long as the best so far."""
        best = Run("none", wall=self.limit)
        for command in commands:
            run = self.measure(command, read, best.wall)
            if run.verdict in ("violated", "holds") or best.verdict == "none":
                best = run if run.verdict != "none" else best
        return best

    def emit(self, case: Case, target: str, depth: int) -> bytes:
        command = [self.binary, "emit", target, str(case.file), "-p", case.spec, *case.options, "-k", str(depth)]
        return subprocess.run(command, capture_output=True, check=True).stdout

    def nusmv_command(self, name: str, model: str, commands: str, *flags: str) -> list[str]:
        (self.folder / f"{name}.smv").write_text(model)
        (self.folder / f"{name}.commands").write_text(f"set on_failure_script_quits\n{commands}\nquit\n")
        return [self.nusmv, *flags, "-source", str(self.folder / f"{name}.commands"), str(self.folder / f"{name}.smv")]

    def nusmv_model(self, case: Case, depth: int) -> str:
        """An SMV file itself if NuSMV reads it, with its other properties removed; else the emitted model."""
        if case.file.suffix == ".smv" and (number := re.fullmatch(r"spec(\d+)", case.spec)):
            text = case.file.read_text()
            specs = re.findall(r"^LTLSPEC.*$", text, flags=re.MULTILINE)
            for other in specs[: int(number[1]) - 1] + specs[int(number[1]) :]:
                text = text.replace(other + "\n", "")
            loads = self.nusmv_command("probe", text, "read_model\nflatten_hierarchy\necho loaded")
            if (
                text.count("LTLSPEC") == 1
                and "loaded"
                in subprocess.run(loads, capture_output=True, check=False, text=True, stdin=subprocess.DEVNULL).stdout
            ):
                return text
        return self.emit(case, "smv", depth).decode()

    def all_tools(self, case: Case) -> dict[str, Run]:
        runs = {THRONG: self.throng(case), ONE_CORE: self.throng(case, "-j", "1")}
        is_proof, depth = case.holds, runs[THRONG].depth
        # The peers are told how far counts must go, which Throng is not.
        bound = 200 if depth is None else depth + 1
        model = self.nusmv_model(case, bound)
        invariant = re.sub(
            r"^LTLSPEC (NAME \w+ :=\s+)G ((?:(?!\b[XFGUVYZOHST]\b).)*)$", r"INVARSPEC \1\2", model, flags=re.MULTILINE
        )
        check = "check_ltlspec" if "LTLSPEC" in invariant else "check_invar"
        if not is_proof:
            runs[BMC] = self.best(
                [self.nusmv_command("bmc", model, f"go_bmc\ncheck_ltlspec_sbmc_inc -k {bound}")], read_nusmv
            )
        runs[BDD] = self.best(
            [self.nusmv_command("bdd", invariant, f"go\n{check}", *flags) for flags in ([], ["-dynamic"])], read_nusmv
        )
        circuit = self.emit(case, "aiger", bound)
        # ABC reads no justice property.
        if circuit.split(maxsplit=10)[8] == b"0":
            (self.folder / "model.aig").write_bytes(circuit)
            runs[ABC] = self.best(
                [[self.abc, "-c", f"read {self.folder}/model.aig; {'pdr' if is_proof else 'bmc3'}"]], read_abc
            )
        return runs

    def encodings(self, case: Case) -> dict[str, Run]:
        """The SAT search alone, with each encoding of counts."""
        return {
            name: self.throng(case, "--engine", "bmc", "--counters", name) for name in ("order", "one-hot", "binary")
        }
