"""How time and memory grow when one dimension of a job grows tenfold."""

from collections.abc import Callable

from bench_tools import Bench, read_throng


def ring(states: int, types: int = 2) -> str:
    """A service that goes round its states, taking and answering each type in turn."""
    lines = [
        f"clients {', '.join(f't{of}' for of in range(types))}",
        f"states {', '.join(f's{at}' for at in range(states))}",
        "initial s0",
    ]
    lines += [
        f"s{at % states} -> s{(at + 1) % states} on {event} t{at % types}"
        for at in range(max(states, types))
        for event in ("req", "ans")
    ]
    return "\n".join(lines) + "\n"


def modules(count: int) -> str:
    cells = "".join(f"  c{at} : cell({f'c{at - 1}.carry' if at else 'TRUE'});\n" for at in range(count))
    cell = "MODULE cell(tick)\nVAR n : 0..3;\nASSIGN init(n) := 0; next(n) := tick ? (n + 1) mod 4 : n;\nDEFINE carry := tick & n = 3;\n"
    return f"{cell}MODULE main\nVAR\n{cells}INVARSPEC c0.n != 0\n"


QUEUE = "clients job states open initial open  open -> same on req job  open -> same on ans job  "


# What grows, its usual size, the model at a size, and the options, with `{}` for the size.
DIMENSIONS: list[tuple[str, int, Callable[[int], str], list[str]]] = [
    ("states", 200, lambda size: ring(size) + "spec G #t0 < 8", []),
    ("types", 20, lambda size: ring(20, size) + "spec G #t0 < 3", []),
    (
        "properties",
        50,
        lambda size: ring(20) + "".join(f"spec G (s{at % 20} -> F #t{at % 2} > {at % 5})\n" for at in range(size)),
        [],
    ),
    (
        "formula size",
        20,
        lambda size: ring(20) + "spec " + " & ".join(f"G (s{at % 20} -> X F #t0 < {at + 2})" for at in range(size)),
        [],
    ),
    ("depth", 100, lambda size: QUEUE + f"spec G #job < {size}", []),
    ("depth, --engine bmc", 100, lambda size: QUEUE + f"spec G #job < {size}", ["--engine", "bmc"]),
    (
        "depth of a clean lasso search",
        100,
        lambda _: QUEUE + "spec G (#job > 1 -> X #job > 0)",
        ["--engine", "bmc", "-k", "{}"],
    ),
    ("SMV modules", 2000, modules, []),
]


def run(bench: Bench) -> None:
    print("Wall seconds / peak MB.\n\n| what grows | usual size | at that size | at ten times |\n|---|---|---|---|")
    for name, usual, model, options in DIMENSIONS:
        cells = []
        for size in (usual, 10 * usual):
            text = model(size)
            file = bench.folder / ("scaled.smv" if text.startswith("MODULE") else "scaled.sps")
            file.write_text(text)
            command = [
                bench.binary,
                "check",
                str(file),
                "--format",
                "json",
                *(option.format(size) for option in options),
            ]
            measured = bench.measure(command, read_throng, 3 * bench.limit)
            cells.append(f"{measured.wall:.3f} / {measured.megabytes:.0f}" if measured.megabytes else "over")
        print(f"| {name} | {usual} | {' | '.join(cells)} |", flush=True)
