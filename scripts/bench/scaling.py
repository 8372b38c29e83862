"""How time and memory grow when one dimension of a job grows tenfold."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass

import nets
from report import print_heading, print_row
from timing import read_throng
from tools import Bench

QUEUE = "clients job states open initial open  open -> same on req job  open -> same on ans job  "

CELL = """\
MODULE cell(tick)
VAR n : 0..3;
ASSIGN init(n) := 0; next(n) := tick ? (n + 1) mod 4 : n;
DEFINE carry := tick & n = 3;
"""


def ring(states: int, types: int = 2) -> str:
    """A service that goes round its states, taking and answering each type in turn."""
    type_names = ", ".join(f"t{number}" for number in range(types))
    state_names = ", ".join(f"s{number}" for number in range(states))
    lines = [f"clients {type_names}", f"states {state_names}", "initial s0"]
    for step in range(max(states, types)):
        source = step % states
        target = (step + 1) % states
        for event in ("req", "ans"):
            lines.append(f"s{source} -> s{target} on {event} t{step % types}")
    return "\n".join(lines) + "\n"


def many_states(size: int) -> str:
    return ring(size) + "spec G #t0 < 8"


def many_types(size: int) -> str:
    return ring(20, size) + "spec G #t0 < 3"


def many_properties(size: int) -> str:
    specs = [f"spec G (s{at % 20} -> F #t{at % 2} > {at % 5})\n" for at in range(size)]
    return ring(20) + "".join(specs)


def long_formula(size: int) -> str:
    conjuncts = [f"G (s{at % 20} -> X F #t0 < {at + 2})" for at in range(size)]
    return ring(20) + "spec " + " & ".join(conjuncts)


def deep_violation(size: int) -> str:
    return QUEUE + f"spec G #job < {size}"


def no_violation(_size: int) -> str:
    return QUEUE + "spec G (#job > 1 -> X #job > 0)"


def many_modules(size: int) -> str:
    """A counter in base 4, with a module for each digit."""
    lines = ["MODULE main", "VAR"]
    tick = "TRUE"
    for digit in range(size):
        lines.append(f"  c{digit} : cell({tick});")
        tick = f"c{digit}.carry"
    lines.append("INVARSPEC c0.n != 0")
    return CELL + "\n".join(lines) + "\n"


@dataclass(frozen=True)
class Dimension:
    name: str
    usual_size: int
    model: Callable[[int], str]
    # Throng's options, with `{size}` for the size.
    options: str = ""
    suffix: str = ".sps"


DIMENSIONS = [
    Dimension("states", 200, many_states),
    Dimension("types", 20, many_types),
    Dimension("properties", 50, many_properties),
    Dimension("formula size", 20, long_formula),
    Dimension("depth", 100, deep_violation),
    Dimension("depth, --engine bmc", 100, deep_violation, options="--engine bmc"),
    Dimension("depth of a clean lasso search", 100, no_violation, options="--engine bmc -k {size}"),
    Dimension("SMV modules", 2000, many_modules, suffix=".smv"),
    Dimension("a net's places, for a run", 2000, nets.ring, "--spec 'G #p50 = 0'", ".pnml"),
    Dimension("a net's places, for a proof", 2000, nets.ring, "--spec 'G #p50 < 2'", ".pnml"),
    Dimension("a net's transitions", 5000, nets.web, "--spec 'G #p400 < 10'", ".pnml"),
    Dimension("a net's tokens, all of which move", 2000, nets.pipeline, suffix=".pnml"),
]


def cell(bench: Bench, dimension: Dimension, size: int) -> str:
    file = bench.scratch(f"scaled{dimension.suffix}")
    file.write_text(dimension.model(size))
    options = shlex.split(dimension.options.format(size=size))
    command = [bench.binary, "check", str(file), "--format", "json", *options]
    run = bench.stopwatch.measure(command, read_throng, kill_after=3 * bench.stopwatch.limit)
    # Only a run that was killed has no figure for its memory.
    if not run.megabytes:
        return "over"
    return f"{run.wall:.3f} / {run.megabytes:.0f}"


def tenfold(bench: Bench) -> None:
    columns = ["what grows", "usual size", "at that size", "at ten times"]
    print_heading("Wall seconds / peak MB.", columns)
    for dimension in DIMENSIONS:
        usual = cell(bench, dimension, dimension.usual_size)
        large = cell(bench, dimension, 10 * dimension.usual_size)
        print_row([dimension.name, str(dimension.usual_size), usual, large])
