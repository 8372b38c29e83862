"""FloodSet at each size beside NuSMV, and the cost of `sat` with and without exactly-one sets."""

import itertools

from bench_cases import ROOT, Case
from bench_tools import Bench, Run, read_nusmv, read_throng


def seconds(run: Run, wanted: str) -> str:
    if run.verdict not in (wanted, "timeout", "none"):
        raise SystemExit(f"a tool says {run.verdict}, and not {wanted}")
    return f"{run.wall:.3f}" if run.verdict == wanted else "over"


def floodset(bench: Bench) -> None:
    print("Wall seconds to prove agreement.\n\n| processes | Throng | NuSMV BDD |\n|---|---|---|")
    file = ROOT / "examples/floodset.sps"
    print(f"| any | {seconds(bench.throng(Case(file, 'agreement')), 'holds')} | - |", flush=True)
    for size in range(2, 11):
        case = Case(file, "agreement", ("--processes", str(size)))
        model = bench.emit(case, "smv", 0).decode()
        commands = [bench.nusmv_command("bdd", model, "go\ncheck_ltlspec", *flags) for flags in ([], ["-dynamic"])]
        print(
            f"| {size} | {seconds(bench.throng(case), 'holds')} | {seconds(bench.best(commands, read_nusmv), 'holds')} |",
            flush=True,
        )


def wheels(sets: int, declared: bool) -> str:
    """Each element turns some wheels of three places, and cannot stay at the first. The sets are declared or spelt out."""
    lines = []
    for wheel in range(sets):
        places = [f"P{wheel}_{place}" for place in range(3)]
        pairs = [f"!({one}(x) & {other}(x))" for one, other in itertools.combinations(places, 2)]
        spelt_out = " & ".join([f"({' | '.join(f'{place}(x)' for place in places)})", *pairs])
        lines.append(f"exactly one {', '.join(places)}" if declared else f"assume G (forall x) ({spelt_out})")
        lines.append(f"assume G (forall x) ({places[0]}(x) -> X {places[1]}(x))")
    return "\n".join([*lines, "spec (exists x) F G P0_0(x)"]) + "\n"


def exactly_one(bench: Bench) -> None:
    print("Wall seconds to prove a formula unsatisfiable.\n\n| sets of three | declared | spelt out |\n|---|---|---|")
    file = bench.folder / "wheels.fotl"
    for sets in range(1, 5):
        cells = []
        for declared in (True, False):
            file.write_text(wheels(sets, declared))
            command = [bench.binary, "sat", str(file), "--format", "json", "--timeout", str(bench.limit)]
            cells.append(seconds(bench.measure(command, read_throng, bench.limit + 5), "unsatisfiable"))
        print(f"| {sets} | {' | '.join(cells)} |", flush=True)
