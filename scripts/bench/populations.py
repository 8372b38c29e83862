"""FloodSet at each size beside NuSMV, and the cost of `sat` with and without exactly-one sets."""

import itertools

from cases import ROOT, Case
from report import print_heading, print_row
from timing import Run
from tools import Bench


def seconds(run: Run, wanted: str) -> str:
    if run.verdict == wanted:
        return f"{run.wall:.3f}"
    if run.verdict in ("timeout", "none"):
        return "over"
    raise SystemExit(f"a tool says {run.verdict}, and not {wanted}")


def floodset(bench: Bench) -> None:
    print_heading("Wall seconds to prove agreement.", ["processes", "Throng", "NuSMV BDD"])
    file = ROOT / "examples/floodset.sps"
    any_size = bench.throng(Case(file, "agreement"))
    print_row(["any", seconds(any_size, "holds"), "-"])
    for size in range(2, 11):
        case = Case(file, "agreement", ("--processes", str(size)))
        model = bench.emit(case, "smv", bound=0).decode()
        ours = bench.throng(case)
        theirs = bench.nusmv_bdd(model)
        print_row([str(size), seconds(ours, "holds"), seconds(theirs, "holds")])


def spelt_out(places: list[str]) -> str:
    """The assumption that each element is at exactly one of the places."""
    somewhere = " | ".join(f"{place}(x)" for place in places)
    conjuncts = [f"({somewhere})"]
    for one, other in itertools.combinations(places, 2):
        conjuncts.append(f"!({one}(x) & {other}(x))")
    return f"assume G (forall x) ({' & '.join(conjuncts)})"


def wheels(sets: int, declared: bool) -> str:
    """Each element turns some wheels of three places, and cannot stay at the first."""
    lines = []
    for wheel in range(sets):
        places = [f"P{wheel}_{place}" for place in range(3)]
        if declared:
            lines.append(f"exactly one {', '.join(places)}")
        else:
            lines.append(spelt_out(places))
        lines.append(f"assume G (forall x) ({places[0]}(x) -> X {places[1]}(x))")
    lines.append("spec (exists x) F G P0_0(x)")
    return "\n".join(lines) + "\n"


def exactly_one(bench: Bench) -> None:
    columns = ["sets of three", "declared", "spelt out"]
    print_heading("Wall seconds to prove a formula unsatisfiable.", columns)
    file = bench.scratch("wheels.fotl")
    for sets in range(1, 5):
        cells = [str(sets)]
        for declared in (True, False):
            file.write_text(wheels(sets, declared))
            run = bench.time_throng(["sat", str(file)])
            cells.append(seconds(run, "unsatisfiable"))
        print_row(cells)
