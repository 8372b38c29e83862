"""Random SMV expressions over all types and operators. None of them does anything undefined."""

import random
from dataclasses import dataclass, replace

from dialect import Dialect

SYMBOLS = ["red", "green", "blue"]
SIGNS = ["signed", "unsigned"]
CONNECTIVES = ["&", "|", "xor", "xnor", "->", "<->"]
EQUALITIES = ["=", "!="]
COMPARISONS = [*EQUALITIES, "<", "<=", ">", ">="]
LISTED_VALUES = {
    "boolean": ["FALSE", "TRUE"],
    "symbols": SYMBOLS,
    "mixed": ["red", "0", "2"],
    "numbers": ["-1", "1", "4"],
}


@dataclass(frozen=True)
class Type:
    """A range from `low` to `high`, a word of `width` bits, or a kind in `LISTED_VALUES`."""

    kind: str
    low: int = 0
    high: int = 0
    width: int = 0

    @property
    def is_word(self) -> bool:
        return self.kind in SIGNS

    @property
    def is_integer(self) -> bool:
        return self.kind in ("range", "numbers")

    def values(self) -> list[str]:
        if self.is_word:
            prefix = f"0{self.kind[0]}b{self.width}_"
            return [f"{prefix}{bits:0{self.width}b}" for bits in range(2**self.width)]
        if self.kind == "range":
            return [str(number) for number in range(self.low, self.high + 1)]
        return LISTED_VALUES[self.kind]

    def __str__(self) -> str:
        if self.is_word:
            return f"{self.kind} word[{self.width}]"
        if self.kind == "range":
            return f"{self.low}..{self.high}"
        if self.kind == "boolean":
            return "boolean"
        return "{" + ", ".join(self.values()) + "}"


BOOLEAN = Type("boolean")


def random_word_type(rng: random.Random) -> Type:
    return Type(rng.choice(SIGNS), width=rng.randint(2, 3))


def random_type(rng: random.Random) -> Type:
    low = rng.randint(-2, 1)
    integers = [Type("range", low, low + rng.randint(1, 4)), Type("numbers")]
    enumerations = [Type("symbols"), Type("mixed")]
    words = [random_word_type(rng), random_word_type(rng)]
    return rng.choice([BOOLEAN, BOOLEAN, *integers, *enumerations, *words])


@dataclass(frozen=True)
class Variable:
    """An array has `dimensions` indices, each in 0..1, and `type` is that of its elements."""

    name: str
    type: Type
    dimensions: int = 0


@dataclass(frozen=True)
class Scope:
    """Writes expressions over some variables. A `depth` limits how far their operators nest."""

    rng: random.Random
    dialect: Dialect
    variables: list[Variable]

    def plus(self, *variables: Variable) -> "Scope":
        return replace(self, variables=[*self.variables, *variables])

    def reference(self, variable: Variable, depth: int) -> str:
        text = variable.name
        for _ in range(variable.dimensions):
            index = f"toint({self.boolean(depth - 1)})" if depth > 0 else self.rng.choice("01")
            text += f"[{index}]"
        return text

    def leaf(self, fitting: list[Variable], constants: list[str], depth: int) -> str:
        if fitting and self.rng.random() < 0.85:
            return self.reference(self.rng.choice(fitting), depth)
        return self.rng.choice(constants)

    def of_type(self, wanted: Type, depth: int) -> str:
        if depth > 0:
            if self.rng.random() < 0.3:
                return self.conditional(wanted, depth)
            if wanted == BOOLEAN:
                return self.boolean(depth)
            if wanted.is_word:
                return self.word(wanted, depth)
            if wanted.kind == "range":
                # Twice, because the remainder of a negative number is negative.
                size = wanted.high - wanted.low + 1
                return f"(({self.integer(depth)} mod {size} + {size}) mod {size} + {wanted.low})"
        fitting = [variable for variable in self.variables if variable.type == wanted]
        return self.leaf(fitting, wanted.values(), depth)

    def conditional(self, wanted: Type, depth: int) -> str:
        p = self.boolean(depth - 1)
        a = self.of_type(wanted, depth - 1)
        b = self.of_type(wanted, depth - 1)
        if self.rng.random() < 0.5:
            return f"({p} ? {a} : {b})"
        q = self.boolean(depth - 1)
        c = self.of_type(wanted, depth - 1)
        return f"case {p} : {a}; {q} : {b}; TRUE : {c}; esac"

    def integer(self, depth: int) -> str:
        if depth <= 0:
            fitting = [variable for variable in self.variables if variable.type.is_integer]
            return self.leaf(fitting, [str(number) for number in range(-3, 5)], 0)
        a = self.integer(depth - 1)
        b = self.integer(depth - 1)
        p = self.boolean(depth - 1)
        q = self.boolean(0)
        word = self.of_type(self.word_type(), 0)
        magnitude = self.dialect.absolute(b)
        divisor = self.rng.choice([f"({magnitude} + 1)", f"(-1 - {magnitude})", "2", "3"])
        forms = [
            a,
            f"({a} + {b})",
            f"({a} - {b})",
            f"({a} * {b})",
            f"({a} / {divisor})",
            f"({a} mod {divisor})",
            f"(- {a})",
            f"({a} + {b} * 2 - 1)",
            self.dialect.absolute(a),
            self.dialect.minimum(a, b),
            self.dialect.maximum(a, b),
            f"toint({p})",
            f"count({p}, {q})",
            f"toint({word})",
            f"sizeof({word})",
        ]
        return self.rng.choice(forms)

    def word_type(self) -> Type:
        in_scope = [variable.type for variable in self.variables if variable.type.is_word]
        return self.rng.choice([*in_scope, random_word_type(self.rng)])

    def word(self, wanted: Type, depth: int) -> str:
        width = wanted.width
        a = self.of_type(wanted, depth - 1)
        b = self.of_type(wanted, depth - 1)
        p = self.boolean(0)
        other_type = self.word_type()
        other = self.of_type(other_type, depth - 1)
        nonzero = f"({b} | {wanted.kind[0]}wconst(1, {width}))"
        one_bit = self.dialect.shift_amount(f"{other}[0:0]")
        amount = self.rng.choice([str(self.rng.randint(0, width)), f"toint({p})", one_bit])

        def cast(text: str, sign: str) -> str:
            # NuSMV refuses a cast that changes nothing.
            return f"({text})" if sign == wanted.kind else f"{wanted.kind}({text})"

        forms = [f"({a} {operator} {b})" for operator in ["+", "-", "*", *CONNECTIVES]]
        forms += [
            f"({a} / {nonzero})",
            f"({a} mod {nonzero})",
            f"(!{a})",
            f"(- {a})",
            f"({a} << {amount})",
            f"({a} >> {amount})",
            cast(f"resize({other}, {width})", other_type.kind),
            cast(f"{a}[{width - 2}:0] :: word1({p})", "unsigned"),
            cast(f"extend({other}, 2)[{width}:1]", "unsigned"),
        ]
        return self.rng.choice(forms)

    def boolean(self, depth: int) -> str:
        if depth <= 0:
            return self.atom()
        forms = [
            self.integer_comparison,
            self.word_comparison,
            self.equality,
            self.membership,
            self.conversion,
        ]
        if self.rng.random() < 0.6:
            return self.rng.choice(forms)(depth - 1)
        return self.connectives(depth - 1)

    def atom(self) -> str:
        variable = self.rng.choice(self.variables)
        name = self.reference(variable, 0)
        if variable.type == BOOLEAN:
            return name
        value = self.rng.choice(variable.type.values())
        return f"({name} {self.rng.choice(EQUALITIES)} {value})"

    def integer_comparison(self, depth: int) -> str:
        return f"({self.integer(depth)} {self.rng.choice(COMPARISONS)} {self.integer(depth)})"

    def word_comparison(self, depth: int) -> str:
        word_type = self.word_type()
        a = self.of_type(word_type, depth)
        b = self.of_type(word_type, depth)
        return f"({a} {self.rng.choice(COMPARISONS)} {b})"

    def equality(self, depth: int) -> str:
        variable = self.rng.choice(self.variables)
        a = self.of_type(variable.type, depth)
        b = self.operand_like(variable)
        return f"({a} {self.rng.choice(EQUALITIES)} {b})"

    def membership(self, depth: int) -> str:
        variable = self.rng.choice(self.variables)
        if variable.type.is_word:
            return self.equality(depth)
        return f"({self.operand_like(variable)} in {self.choice(variable.type, depth)})"

    def operand_like(self, variable: Variable) -> str:
        # Two constants of a mixed type may be a symbol and a number, which cannot be compared.
        if variable.type.kind == "mixed":
            return self.reference(variable, 0)
        return self.of_type(variable.type, 0)

    def conversion(self, depth: int) -> str:
        if self.rng.random() < 0.5:
            return f"bool({self.integer(depth)})"
        return f"bool({self.of_type(self.word_type(), 0)}[1:1])"

    def connectives(self, depth: int) -> str:
        """No brackets inside, so that precedence is tested too."""
        negation = self.rng.choice(["", "!"])
        first, second = self.rng.choices(CONNECTIVES, k=2)
        return f"({negation}{self.boolean(depth)} {first} {self.atom()} {second} {self.atom()})"

    def choice(self, wanted: Type, depth: int) -> str:
        """One value or a set of them. NuSMV has no sets of words."""
        a = self.of_type(wanted, depth)
        if wanted.is_word or self.rng.random() < 0.6:
            return a
        b = self.of_type(wanted, 0)
        pair = f"{{{a}, {b}}}"
        sets = [pair, f"({a} union {b})", f"case {self.atom()} : {pair}; TRUE : {b}; esac"]
        if wanted.kind == "range":
            sets.append(f"{wanted.low}..{wanted.high - 1}")
        return self.rng.choice(sets)
