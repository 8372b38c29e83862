"""Runs each tool on one case, on the best model that we can give it."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from cases import Case
from timing import Reader, Run, Stopwatch, read_abc, read_nusmv, read_throng

THRONG = "Throng"
ONE_CORE = "Throng -j 1"
BMC = "NuSMV BMC"
BDD = "NuSMV BDD"
ABC = "ABC"
PEERS = [BMC, BDD, ABC]
ENCODINGS = ["order", "one-hot", "binary"]

# Throng stops by itself at the limit, and gets this many seconds more to write its report.
GRACE = 5
# The peers' bound when Throng has no counterexample to take it from.
DEFAULT_BOUND = 200


def with_invariants(model: str) -> str:
    """Turns `G p`, where `p` has no temporal operator, into an `INVARSPEC`."""
    always = r"^LTLSPEC (NAME \w+ :=\s+)G ((?:(?!\b[XFGUVYZOHST]\b).)*)$"
    return re.sub(always, r"INVARSPEC \1\2", model, flags=re.MULTILINE)


def with_one_ltlspec(model: str, number: int) -> str:
    """Removes every `LTLSPEC` but this one, counted from 1."""
    specs = re.findall(r"^LTLSPEC.*$", model, flags=re.MULTILINE)
    for place, spec in enumerate(specs, 1):
        if place != number:
            model = model.replace(spec + "\n", "")
    return model


def has_justice(circuit: bytes) -> bool:
    # An AIGER header is `aig M I L O A B C J F`, and J counts the justice properties.
    header = circuit.split(maxsplit=10)
    return header[8] != b"0"


@dataclass(frozen=True)
class Bench:
    """The programs to measure."""

    binary: str
    nusmv: str
    abc: str
    stopwatch: Stopwatch

    def scratch(self, name: str) -> Path:
        return self.stopwatch.folder / name

    def nusmv_version(self) -> str:
        done = subprocess.run(
            [self.nusmv, "-int"], input="quit\n", capture_output=True, check=False, text=True
        )
        version = re.search(r"NuSMV [\d.]+", done.stdout)
        return version[0] if version else "NuSMV"

    def time_throng(self, arguments: list[str], read: Reader = read_throng) -> Run:
        limit = self.stopwatch.limit
        command = [self.binary, *arguments, "--format", "json", "--timeout", f"{limit:.3f}"]
        return self.stopwatch.measure(command, read, kill_after=limit + GRACE)

    def throng(self, case: Case, *options: str) -> Run:
        return self.time_throng(["check", str(case.file), "-p", case.spec, *case.options, *options])

    def emit(self, case: Case, target: str, bound: int) -> bytes:
        command = [self.binary, "emit", target, str(case.file), "-p", case.spec, *case.options]
        return subprocess.run([*command, "-k", str(bound)], capture_output=True, check=True).stdout

    def nusmv_command(self, name: str, model: str, commands: str, *flags: str) -> list[str]:
        model_file = self.scratch(f"{name}.smv")
        model_file.write_text(model)
        script = self.scratch(f"{name}.commands")
        script.write_text(f"set on_failure_script_quits\n{commands}\nquit\n")
        return [self.nusmv, *flags, "-source", str(script), str(model_file)]

    def nusmv_reads(self, model: str) -> bool:
        command = self.nusmv_command("probe", model, "read_model\nflatten_hierarchy\necho loaded")
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, check=False, text=True
        )
        return "loaded" in done.stdout

    def nusmv_model(self, case: Case, bound: int) -> str:
        """An SMV file without its other properties if NuSMV reads that; else the emitted model."""
        unnamed = re.fullmatch(r"spec(\d+)", case.spec)
        if case.is_smv and unnamed:
            model = with_one_ltlspec(case.file.read_text(), int(unnamed[1]))
            if model.count("LTLSPEC") == 1 and self.nusmv_reads(model):
                return model
        return self.emit(case, "smv", bound).decode()

    def nusmv_bmc(self, model: str, bound: int) -> Run:
        command = self.nusmv_command("bmc", model, f"go_bmc\ncheck_ltlspec_sbmc_inc -k {bound}")
        return self.stopwatch.best([command], read_nusmv)

    def nusmv_bdd(self, model: str) -> Run:
        """The faster of the runs with and without dynamic reordering."""
        check = "check_ltlspec" if "LTLSPEC" in model else "check_invar"
        plain = self.nusmv_command("bdd", model, f"go\n{check}")
        reordering = self.nusmv_command("bdd", model, f"go\n{check}", "-dynamic")
        return self.stopwatch.best([plain, reordering], read_nusmv)

    def abc_engine(self, circuit: bytes, engine: str) -> Run:
        file = self.scratch("model.aig")
        file.write_bytes(circuit)
        command = [self.abc, "-c", f"read {file}; {engine}"]
        return self.stopwatch.best([command], read_abc)

    def throng_only(self, case: Case) -> dict[str, Run]:
        return {THRONG: self.throng(case), ONE_CORE: self.throng(case, "-j", "1")}

    def all_tools(self, case: Case) -> dict[str, Run]:
        runs = self.throng_only(case)
        # The peers are told how far counts must go, which Throng is not.
        depth = runs[THRONG].depth
        bound = DEFAULT_BOUND if depth is None else depth + 1
        model = self.nusmv_model(case, bound)
        if not case.holds:
            runs[BMC] = self.nusmv_bmc(model, bound)
        runs[BDD] = self.nusmv_bdd(with_invariants(model))
        circuit = self.emit(case, "aiger", bound)
        # ABC reads no justice property.
        if not has_justice(circuit):
            runs[ABC] = self.abc_engine(circuit, "pdr" if case.holds else "bmc3")
        return runs

    def encodings(self, case: Case) -> dict[str, Run]:
        """The SAT search alone, with each encoding of counts."""
        return {
            encoding: self.throng(case, "--engine", "bmc", "--counters", encoding)
            for encoding in ENCODINGS
        }
