"""Makes random SMV models over all types and operators. None of them does anything undefined."""

import random
from dataclasses import dataclass, field

SYMBOLS = ["red", "green", "blue"]


@dataclass(frozen=True)
class Type:
    """`kind` is boolean, range, numbers, symbols, mixed, signed or unsigned. A word has `high` bits."""

    kind: str
    low: int = 0
    high: int = 0

    def values(self) -> list[str]:
        numbers = [str(number) for number in range(self.low, self.high + 1)]
        words = [f"0{self.kind[0]}b{self.high}_{bits:0{abs(self.high)}b}" for bits in range(1 << max(self.high, 0))]
        named = {
            "boolean": ["FALSE", "TRUE"],
            "symbols": SYMBOLS,
            "mixed": ["red", "0", "2"],
            "numbers": ["-1", "1", "4"],
        }
        return named.get(self.kind, numbers if self.kind == "range" else words)

    def declaration(self) -> str:
        if self.kind in ("signed", "unsigned"):
            return f"{self.kind} word[{self.high}]"
        plain = {"boolean": "boolean", "range": f"{self.low}..{self.high}"}
        return plain.get(self.kind, "{" + ", ".join(self.values()) + "}")


BOOLEAN = Type("boolean")


@dataclass
class Scope:
    """Writes expressions over some names. An array's name has `{}` for each index, which runs over 0..1."""

    rng: random.Random
    names: list[tuple[str, Type]] = field(default_factory=list)

    def plus(self, names: list[tuple[str, Type]]) -> "Scope":
        return Scope(self.rng, self.names + names)

    def name(self, wanted: list[Type], depth: int) -> str | None:
        fitting = [name for name, own in self.names if own in wanted]
        if not fitting or self.rng.random() < 0.15:
            return None
        name = self.rng.choice(fitting)

        def index() -> str:
            return f"toint({self.boolean(depth - 1)})" if depth > 0 else self.rng.choice("01")

        return name.format(*(index() for _ in range(name.count("{}"))))

    def of_type(self, wanted: Type, depth: int) -> str:
        if depth > 0 and self.rng.random() < 0.3:
            tests = [self.boolean(depth - 1) for _ in range(2)]
            a, b, c = (self.of_type(wanted, depth - 1) for _ in range(3))
            return self.rng.choice(
                [f"({tests[0]} ? {a} : {b})", f"case {tests[0]} : {a}; {tests[1]} : {b}; TRUE : {c}; esac"]
            )
        if depth > 0 and wanted.kind == "boolean":
            return self.boolean(depth)
        if depth > 0 and wanted.kind in ("signed", "unsigned"):
            return self.word(wanted, depth)
        if depth > 0 and wanted.kind == "range":
            size = wanted.high - wanted.low + 1
            return f"(({self.integer(depth)} mod {size} + {size}) mod {size} + {wanted.low})"
        return self.name([wanted], depth) or self.rng.choice(wanted.values())

    def integer(self, depth: int) -> str:
        if depth <= 0:
            return self.name([own for _, own in self.names if own.kind in ("range", "numbers")], 0) or str(
                self.rng.randint(-3, 4)
            )
        a, b, p, q = self.integer(depth - 1), self.integer(depth - 1), self.boolean(depth - 1), self.boolean(0)
        divisor = self.rng.choice([f"(abs({b}) + 1)", f"(-1 - abs({b}))", "2", "3"])
        word = self.of_type(self.word_type(), 0)
        return self.rng.choice([
            f"({a} + {b})", f"({a} - {b})", f"({a} * {b})", f"({a} / {divisor})", f"({a} mod {divisor})", f"(- {a})",
            f"({a} + {b} * 2 - 1)", f"abs({a})", f"min({a}, {b})", f"max({a}, {b})", f"toint({p})", f"count({p}, {q})",
            f"toint({word})", f"sizeof({word})", a,
        ])  # fmt: skip

    def word_type(self) -> Type:
        words = [own for _, own in self.names if own.kind in ("signed", "unsigned")]
        return self.rng.choice([*words, Type(self.rng.choice(["signed", "unsigned"]), 0, self.rng.randint(2, 3))])

    def word(self, wanted: Type, depth: int) -> str:
        rng, width = self.rng, wanted.high
        a, b = self.of_type(wanted, depth - 1), self.of_type(wanted, depth - 1)
        other = self.word_type()
        any_word, one = self.of_type(other, depth - 1), f"{wanted.kind[0]}wconst(1, {width})"
        # NuSMV refuses a cast that changes nothing.
        cast, from_unsigned = wanted.kind * (other.kind != wanted.kind), wanted.kind * (wanted.kind == "signed")
        amount = rng.choice([str(rng.randint(0, width)), f"toint({self.boolean(0)})", f"{any_word}[0:0]"])
        return rng.choice([
            *(f"({a} {op} {b})" for op in ("+", "-", "*", "&", "|", "xor", "xnor", "->", "<->")),
            f"({a} / ({b} | {one}))", f"({a} mod ({b} | {one}))", f"(!{a})", f"(- {a})", f"({a} << {amount})",
            f"({a} >> {amount})", f"{cast}(resize({any_word}, {width}))", f"{from_unsigned}({a}[{width - 2}:0] :: word1({self.boolean(0)}))",
            f"{from_unsigned}(extend({any_word}, 2)[{width}:1])",
        ])  # fmt: skip

    def boolean(self, depth: int) -> str:
        rng = self.rng
        order = rng.choice(["=", "!=", "<", "<=", ">", ">="])
        name, own = rng.choice(self.names)
        if depth <= 0:
            name = name.format(*rng.choices("01", k=2))
            return name if own == BOOLEAN else f"({name} {rng.choice(['=', '!='])} {rng.choice(own.values())})"
        pick = rng.randrange(8)
        if pick == 0:
            return f"({self.integer(depth - 1)} {order} {self.integer(depth - 1)})"
        if pick == 1:
            word = self.word_type()
            return f"({self.of_type(word, depth - 1)} {order} {self.of_type(word, depth - 1)})"
        if pick in (2, 3) and own.kind == "mixed":
            return f"({name.format(0, 1)} in {self.choice(own, depth - 1)})"
        if pick == 2 or (pick == 3 and own.kind in ("signed", "unsigned")):
            return f"({self.of_type(own, depth - 1)} {rng.choice(['=', '!='])} {self.of_type(own, 0)})"
        if pick == 3:
            return f"({self.of_type(own, 0)} in {self.choice(own, depth - 1)})"
        if pick == 4:
            return rng.choice([f"bool({self.integer(depth - 1)})", f"bool({self.of_type(self.word_type(), 0)}[1:1])"])
        # No brackets inside, so that precedence is tested too.
        ops = rng.choices(["&", "|", "xor", "xnor", "->", "<->"], k=2)
        return (
            f"({rng.choice(['', '!'])}{self.boolean(depth - 1)} {ops[0]} {self.boolean(0)} {ops[1]} {self.boolean(0)})"
        )

    def choice(self, wanted: Type, depth: int) -> str:
        """One value or a set of them. NuSMV has no sets of words."""
        a, b = self.of_type(wanted, depth), self.of_type(wanted, 0)
        if wanted.kind in ("signed", "unsigned") or self.rng.random() < 0.6:
            return a
        sets = [f"{{{a}, {b}}}", f"({a} union {b})", f"case {self.boolean(0)} : {{{a}, {b}}}; TRUE : {b}; esac"]
        return self.rng.choice(sets + [f"{wanted.low}..{wanted.high - 1}"] * (wanted.kind == "range"))

    def ltl(self, depth: int) -> str:
        if depth <= 0:
            return self.boolean(self.rng.randint(0, 1))
        a, b = self.ltl(depth - 1), self.ltl(self.rng.randrange(depth))
        low = self.rng.randint(0, 2)
        bounds = f"[{low},{low + self.rng.randint(0, 2)}]"
        return self.rng.choice([
            *(f"({op} {a})" for op in "XFGFGYZOH!"), *(f"({a} {op} {b})" for op in [*"UVST&|", "->", "<->"]),
            f"({self.rng.choice('FGOH')}{bounds} {a})", f"({a} {self.rng.choice('US')}{bounds} {b})", f"(G F {a})", f"(G ({b} -> F {a}))",
        ])  # fmt: skip

    def ctl(self) -> str:
        p, q = self.boolean(1), self.boolean(0)
        return self.rng.choice([
            f"AG {p}", f"AG ({q} -> AF {p})", f"AG AF {p}", f"AX {p}", f"A[{q} U {p}]", f"EF {p}", f"!EF {p}",
            f"AG ({q} -> AX AG {p})", f"!E[{q} U {p}]", f"ABF 1..2 {p}", f"AG ({q} | ABG 0..2 {p})", f"(EG {p}) -> {q}",
        ])  # fmt: skip


def random_type(rng: random.Random) -> Type:
    low = rng.randint(-2, 1)
    words = [Type(sign, 0, rng.randint(2, 3)) for sign in ("signed", "unsigned")]
    return rng.choice(
        [
            BOOLEAN,
            BOOLEAN,
            Type("range", low, low + rng.randint(1, 4)),
            Type("numbers"),
            Type("symbols"),
            Type("mixed"),
            *words,
        ]
    )


def model(seed: int) -> str:
    """Its properties are `l0`, `l1`, `inv` and, if it has no dead end, `ctl`."""
    rng = random.Random(seed)
    lines = ["MODULE main", f"CONSTANTS {', '.join(SYMBOLS)};"]
    state = Scope(rng, [(f"v{number}", random_type(rng)) for number in range(rng.randint(1, 3))])
    assigned = list(state.names)
    lines += [f"VAR {name} : {own.declaration()};" for name, own in assigned]
    if rng.random() < 0.3:
        own, levels = random_type(rng), rng.choice([1, 1, 2])
        own = BOOLEAN if levels == 2 else own
        lines.append(f"VAR a : {'array 0..1 of ' * levels}{own.declaration()};")
        state.names.append(("a" + "[{}]" * levels, own))
        assigned += [("a" + "".join(f"[{bit}]" for bit in f"{index:0{levels}b}"), own) for index in range(1 << levels)]
    if rng.random() < 0.2:
        state.names.append(("f", random_type(rng)))
        lines.append(f"FROZENVAR f : {state.names[-1][1].declaration()};")
    if rng.random() < 0.4:
        own = random_type(rng)
        derived = f"VAR d : {own.declaration()}; ASSIGN d := {state.choice(own, 1)};"
        lines.append(derived if own.kind == "mixed" or rng.random() < 0.5 else f"DEFINE d := {state.of_type(own, 2)};")
        state.names.append(("d", own))
    if rng.random() < 0.3:
        own, process = random_type(rng), rng.choice(["", "process "])
        inner = Scope(rng, [("self.x", own), ("p", BOOLEAN)])
        lines += [f"VAR m{number} : {process}part({state.boolean(1)});" for number in range(2)]
        lines[:0] = ["MODULE base", f"VAR x : {own.declaration()};", "MODULE part(p)", "ISA base"]
        lines[4:4] = [f"ASSIGN init(x) := {rng.choice(own.values())}; next(x) := {inner.choice(own, 1)};"] + [
            "FAIRNESS running"
        ] * (bool(process) and rng.random() < 0.5)
        state.names += [("m0.x", own), ("m1.x", own)]
    inputs = [("i", random_type(rng))] * (rng.random() < 0.5)
    lines += [f"IVAR {name} : {own.declaration()};" for name, own in inputs]
    step = state.plus(inputs)
    for name, own in assigned:
        lines += [f"ASSIGN init({name}) := {rng.choice(own.values())};"] * (rng.random() < 0.85)
        if rng.random() < 0.9:
            lines.append(f"ASSIGN next({name}) := {step.choice(own, 2)};")
            step = step.plus([(f"next({name})", own)] * (rng.random() < 0.3))
    blockers = [
        line
        for line in (f"INVAR {state.boolean(1)} | {state.boolean(0)}", f"TRANS {step.boolean(1)} | {step.boolean(0)}")
        if rng.random() < 0.15
    ]
    fairness = [f"JUSTICE {state.plus(inputs).boolean(0)}", f"COMPASSION ({state.boolean(0)}, {state.boolean(0)})"]
    lines += blockers + [
        line for line in (f"INIT {state.boolean(1)} | {state.boolean(0)}", *fairness) if rng.random() < 0.12
    ]
    observers = [state, state, step]
    lines += [f"LTLSPEC NAME l{number} := {rng.choice(observers).ltl(rng.randint(1, 3))}" for number in range(2)]
    lines += [f"INVARSPEC NAME inv := {rng.choice(observers).boolean(2)}"] + [f"SPEC NAME ctl := {state.ctl()}"] * (
        not blockers
    )
    return "\n".join(lines) + "\n"
