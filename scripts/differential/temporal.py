"""Random LTL and CTL formulas."""

from dialect import Window
from expressions import Scope


def ltl(scope: Scope, depth: int) -> str:
    rng = scope.rng
    if depth <= 0:
        return scope.boolean(rng.randint(0, 1))
    a = ltl(scope, depth - 1)
    b = ltl(scope, rng.randrange(depth))
    low = rng.randint(0, 2)
    window = Window(low, low + rng.randint(0, 2))
    unary = ["X", "F", "F", "G", "G", "G F", "Y", "Z", "O", "H", "!"]
    binary = ["U", "V", "S", "T", "&", "|", "->", "<->"]
    forms = [f"({operator} {a})" for operator in unary]
    forms += [f"({a} {operator} {b})" for operator in binary]
    forms += [
        f"(G ({b} -> F {a}))",
        scope.dialect.bounded_unary(rng.choice("FGOH"), window, a),
        scope.dialect.bounded_binary(rng.choice("US"), window, a, b),
    ]
    return rng.choice(forms)


def common_ctl(scope: Scope) -> str:
    """One of the shapes that people write."""
    p = scope.boolean(scope.rng.randint(0, 1))
    q = scope.atom()
    forms = [
        f"AG {p}",
        f"AG ({q} -> AF {p})",
        f"AG AF {p}",
        f"AX {p}",
        f"A[{q} U {p}]",
        f"EF {p}",
        f"!EF {p}",
        f"AG ({q} -> AX AG {p})",
        f"!E[{q} U {p}]",
        f"ABF 1..2 {p}",
        f"AG ({q} | ABG 0..2 {p})",
        f"(EG {p}) -> {q}",
        f"AG EF {p}",
        f"AG ({q} -> EF {p})",
        f"AF AG {p}",
        f"EG {p}",
        f"EF EG {p}",
    ]
    return scope.rng.choice(forms)


def reachability_ctl(scope: Scope) -> str:
    """Its verdict turns on whether a path to some state goes on for ever."""
    p = scope.atom()
    return scope.rng.choice([f"EF {p}", f"AG !{p}"])


def nested_ctl(scope: Scope, depth: int) -> str:
    rng = scope.rng
    if depth <= 0:
        return scope.atom()
    a = nested_ctl(scope, depth - 1)
    b = nested_ctl(scope, rng.randrange(depth))
    path = rng.choice("AE")
    forms = [f"({path}{operator} {a})" for operator in ["X", "F", "G", "BF 1..2", "BG 0..2"]]
    forms += [f"{path}[{a} U {b}]", f"{path}[{a} BU 1..2 {b}]", f"(!{a})"]
    forms += [f"({a} {connective} {b})" for connective in ["&", "|", "->", "<->"]]
    return rng.choice(forms)


def psl(scope: Scope, depth: int) -> str:
    """With few brackets, so that the operators have to bind as NuSMV's do."""
    rng = scope.rng
    if depth <= 0:
        return rng.choice(["p0", "p1", "!p0", "!p1"])
    a = psl(scope, depth - 1)
    b = psl(scope, rng.randrange(depth))
    unary = ["always", "never", "eventually!", "next", "next!", "X", "F", "G"]
    binary = ["until", "until!", "until_", "until!_", "&", "|", "&&", "||", "->", "<->", "xor"]
    binary += ["before", "before!", "before_", "before!_"]
    forms = [f"{operator} {a}" for operator in unary]
    forms += [f"{a} {operator} {b}" for operator in binary]
    forms += [f"!({a})", f"({a})", f"[{a} U {b}]", f"[{a} W {b}]", f"next[2] ({a})"]
    forms += [f"next_a[0:2] ({a})", f"next_e[1:2] ({a})", f"next_event(p0)({a})"]
    return rng.choice(forms)
