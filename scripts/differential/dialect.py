"""What a NuSMV may lack, and how to say the same without it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Window:
    """The steps that a bounded temporal operator looks at, with both ends included."""

    low: int
    high: int

    def __str__(self) -> str:
        return f"[{self.low},{self.high}]"


@dataclass(frozen=True)
class Unrolling:
    """A bounded operator moves by `step`, and joins what it finds by `connective`."""

    step: str
    connective: str


# `Z` is true before the first state, and `Y` is false there.
UNROLLINGS = {
    "F": Unrolling("X", "|"),
    "G": Unrolling("X", "&"),
    "O": Unrolling("Y", "|"),
    "H": Unrolling("Z", "&"),
}


@dataclass(frozen=True)
class Dialect:
    """The constructs that a model may use.

    Only `next_in_ltl` changes which model a seed gives. The others change how it is spelt.
    """

    # `abs`, `min` and `max`.
    functions: bool = True
    # `F[1,2] p`, `p U[1,2] q` and the like.
    bounded_ltl: bool = True
    # A shift whose amount is a word of one bit.
    shift_by_bit: bool = True
    next_in_ltl: bool = True
    # Without the keyword, compassion is a premise of each LTL formula.
    compassion: bool = True

    def absolute(self, a: str) -> str:
        return f"abs({a})" if self.functions else f"({a} < 0 ? (- ({a})) : {a})"

    def minimum(self, a: str, b: str) -> str:
        return f"min({a}, {b})" if self.functions else f"({a} < {b} ? {a} : {b})"

    def maximum(self, a: str, b: str) -> str:
        return f"max({a}, {b})" if self.functions else f"({a} < {b} ? {b} : {a})"

    def shift_amount(self, bit: str) -> str:
        return bit if self.shift_by_bit else f"toint({bit})"

    def bounded_unary(self, operator: str, window: Window, a: str) -> str:
        if self.bounded_ltl:
            return f"({operator}{window} {a})"
        unrolling = UNROLLINGS[operator]
        formula = a
        for _ in range(window.high - window.low):
            formula = f"({a} {unrolling.connective} ({unrolling.step} {formula}))"
        for _ in range(window.low):
            formula = f"({unrolling.step} {formula})"
        return formula

    def bounded_binary(self, operator: str, window: Window, a: str, b: str) -> str:
        """`operator` is `U` or `S`."""
        if self.bounded_ltl:
            return f"({a} {operator}{window} {b})"
        step = "X" if operator == "U" else "Y"
        formula = b
        for _ in range(window.high - window.low):
            formula = f"({b} | ({a} & ({step} {formula})))"
        for _ in range(window.low):
            formula = f"({a} & ({step} {formula}))"
        return formula
