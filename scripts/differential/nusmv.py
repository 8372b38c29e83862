"""Asks NuSMV's two engines about a model."""

import re
import subprocess
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from dialect import Dialect
from models import Logic, Model, Property

# Both tools search for counterexamples of up to this many steps.
DEPTH = 8
# NuSMV's BDD engine needs minutes on a few of the formulas.
SECONDS = 5

PROBE_MODEL = "MODULE main\nVAR n : 0..3; w : unsigned word[2];\nIVAR i : boolean;\n"
BMC_COMMANDS = {
    Logic.INVARIANT: f"check_invar_bmc -a een-sorensson -k {DEPTH}",
    Logic.LTL: f"check_ltlspec_sbmc_inc -k {DEPTH}",
}
BDD_COMMANDS = {
    Logic.INVARIANT: "check_invar",
    Logic.LTL: "check_ltlspec",
    Logic.CTL: "check_ctlspec",
    Logic.PSL: "check_pslspec",
}
STATE_COMMANDS = {"states": "print_reachable_states", "dead_ends": "check_fsm"}


@dataclass
class Transcript:
    """What each command that ended printed, by its name, and why the others did not end."""

    outputs: dict[str, str] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class States:
    """What is reachable in a model."""

    count: int
    diameter: int
    has_dead_end: bool


@dataclass
class Answers:
    """By the name of the property. One that an engine did not answer is absent."""

    # BMC's shortest counterexample, or None if there is none up to `DEPTH`.
    depths: dict[str, int | None] = field(default_factory=dict)
    # The BDD engine's verdict.
    holds: dict[str, bool] = field(default_factory=dict)
    states: States | None = None
    failures: list[str] = field(default_factory=list)


def commands_for(specs: list[Property], by_logic: dict[Logic, str]) -> dict[str, str]:
    return {spec.name: f"{by_logic[spec.logic]} -P {spec.name}" for spec in specs}


def counterexample_depth(logic: Logic, output: str) -> int | None:
    if "is false" not in output:
        return None
    if logic is Logic.INVARIANT:
        return output.count("-> State:") - 1
    return output.count("no counterexample found")


def states_in(transcript: Transcript) -> States | None:
    output = transcript.outputs.get("states", "")
    # A larger number is rounded.
    found = re.search(r"diameter: (\d+)\s+reachable states: (\d{1,6}) ", output)
    if not found or "dead_ends" not in transcript.outputs:
        return None
    has_dead_end = "A deadlock state is" in transcript.outputs["dead_ends"]
    return States(int(found[2]), int(found[1]), has_dead_end)


@dataclass(frozen=True)
class NuSMV:
    program: str
    folder: Path

    def run(self, model: str, setup: str, commands: dict[str, str]) -> Transcript:
        """Runs the commands in one process, which stops at the first that fails."""
        model_file = self.folder / "nusmv.smv"
        model_file.write_text(model)
        lines = ["set on_failure_script_quits", setup]
        for name, command in commands.items():
            lines += [f"echo @begin {name}", command, "echo @end"]
        script = self.folder / "nusmv.commands"
        script.write_text("\n".join([*lines, "quit"]) + "\n")
        try:
            done = subprocess.run(
                [self.program, "-source", script, model_file],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                check=False,
                text=True,
                timeout=SECONDS,
            )
        except subprocess.TimeoutExpired:
            return Transcript(failures=[f"it takes over {SECONDS} s"])
        outputs = dict(re.findall(r"@begin (\w+)(.*?)@end", done.stdout, flags=re.DOTALL))
        if len(outputs) == len(commands):
            return Transcript(outputs)
        last_words = " ".join(done.stderr.split())[-200:]
        return Transcript(outputs, [f"it exits with {done.returncode}: {last_words}"])

    def run_all(self, model: str, setup: str, commands: dict[str, str]) -> Transcript:
        """Repeats alone each command that did not end, so that a failure hides no other answer."""
        transcript = Transcript(self.run(model, setup, commands).outputs)
        for name, command in commands.items():
            if name in transcript.outputs:
                continue
            alone = self.run(model, setup, {name: command})
            transcript.outputs.update(alone.outputs)
            transcript.failures += [f"`{command}`: {failure}" for failure in alone.failures]
        return transcript

    def probe(self, spec: str, setup: str, command: str) -> str | None:
        """What the command prints for a small model with this property, or None if it fails."""
        return self.run(PROBE_MODEL + spec + "\n", setup, {"probe": command}).outputs.get("probe")

    def checks(self, logic: Logic, formula: str) -> bool:
        return self.probe(f"{logic.value} {formula}", "go", BDD_COMMANDS[logic]) is not None

    @cached_property
    def dialect(self) -> Dialect:
        return Dialect(
            functions=self.checks(Logic.INVARIANT, "abs(n) = min(n, max(n, 1))"),
            bounded_ltl=self.checks(Logic.LTL, "(F[0,1] n = 0) U[0,1] n = 1"),
            shift_by_bit=self.checks(Logic.INVARIANT, "(w << w[0:0]) = w"),
            next_in_ltl=self.checks(Logic.LTL, "G next(n) = 0"),
            # NuSMV's BMC refuses the keyword, and its BDD engine can be wrong under it.
            compassion=False,
        )

    @cached_property
    def counts_input_step(self) -> bool:
        """Whether `X i`, for an input `i`, fails in 2 steps, as for NuSMV 2.7 and Throng.

        For NuSMV 2.5 it fails in 1, so its depths for formulas over inputs are not Throng's.
        """
        output = self.probe("LTLSPEC X i", "go_bmc", BMC_COMMANDS[Logic.LTL])
        return output is not None and counterexample_depth(Logic.LTL, output) == 2

    def has_depth(self, spec: Property) -> bool:
        if spec.logic is Logic.LTL and spec.reads_input:
            return self.counts_input_step
        return spec.logic in BMC_COMMANDS

    def answers(self, model: Model) -> Answers:
        searched = [spec for spec in model.properties if self.has_depth(spec)]
        bmc = self.run_all(model.text, "go_bmc", commands_for(searched, BMC_COMMANDS))
        commands = STATE_COMMANDS | commands_for(model.properties, BDD_COMMANDS)
        bdd = self.run_all(model.text, "go", commands)
        answers = Answers(states=states_in(bdd), failures=bmc.failures + bdd.failures)
        for spec in model.properties:
            if spec.name in bmc.outputs:
                answers.depths[spec.name] = counterexample_depth(spec.logic, bmc.outputs[spec.name])
            if spec.name not in bdd.outputs:
                continue
            if verdict := re.search(r"is (true|false)", bdd.outputs[spec.name]):
                answers.holds[spec.name] = verdict[1] == "true"
            else:
                answers.failures.append(f"{spec.name}: its BDD engine prints no verdict")
        return answers
