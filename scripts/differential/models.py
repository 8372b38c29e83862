"""Makes a random SMV model from a seed."""

import itertools
import random
import re
from dataclasses import dataclass
from enum import Enum

import temporal
from dialect import Dialect
from expressions import BOOLEAN, SYMBOLS, Scope, Type, Variable, random_type

INPUT = "i"


class Logic(Enum):
    """Each value is the keyword of such a property."""

    INVARIANT = "INVARSPEC"
    LTL = "LTLSPEC"
    CTL = "SPEC"
    PSL = "PSLSPEC"


@dataclass(frozen=True)
class Property:
    name: str
    logic: Logic
    formula: str

    @property
    def reads_input(self) -> bool:
        return re.search(rf"\b{INPUT}\b", self.formula) is not None


@dataclass(frozen=True)
class Model:
    text: str
    properties: list[Property]
    # It has an `INVAR` or a `TRANS`, so a state may have no successor.
    may_die: bool


class Builder:
    """Draws the parts of one model. Each part reads only those before it, so none is circular."""

    def __init__(self, seed: int, dialect: Dialect) -> None:
        self.rng = random.Random(seed)
        self.dialect = dialect
        self.single_start = self.chance(0.5)
        self.other_modules: list[str] = []
        self.main = ["MODULE main", f"CONSTANTS {', '.join(SYMBOLS)};"]
        self.state = Scope(self.rng, dialect, [])
        self.inputs: list[Variable] = []
        # The variables and array elements that `add_assignments` gives their behaviour.
        self.assignable: list[Variable] = []
        self.next_values: list[Variable] = []
        self.may_die = False
        # The model's compassion as an LTL formula, if it has any.
        self.compassion: str | None = None

    def chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def step(self) -> Scope:
        """All that a transition may read."""
        return self.state.plus(*self.inputs, *self.next_values)

    def add_initial_value(self, variable: Variable, probability: float) -> None:
        if self.single_start or self.chance(probability):
            value = self.rng.choice(variable.type.values())
            self.main.append(f"ASSIGN init({variable.name}) := {value};")

    def add_variable(self, name: str) -> None:
        variable = Variable(name, random_type(self.rng))
        self.main.append(f"VAR {name} : {variable.type};")
        self.state = self.state.plus(variable)
        self.assignable.append(variable)

    def add_array(self) -> None:
        dimensions = self.rng.choice([1, 1, 2])
        # Four elements of a wider type would slow NuSMV's BDD engine.
        element = random_type(self.rng) if dimensions == 1 else BOOLEAN
        self.main.append(f"VAR a : {'array 0..1 of ' * dimensions}{element};")
        self.state = self.state.plus(Variable("a", element, dimensions))
        for indices in itertools.product(["[0]", "[1]"], repeat=dimensions):
            self.assignable.append(Variable("a" + "".join(indices), element))

    def add_frozen(self) -> None:
        frozen = Variable("f", random_type(self.rng))
        self.main.append(f"FROZENVAR f : {frozen.type};")
        self.add_initial_value(frozen, 0.2)
        self.state = self.state.plus(frozen)

    def add_derived(self) -> None:
        own = random_type(self.rng)
        # A `DEFINE` has its expression's type, which may be only one half of a mixed type.
        if own.kind != "mixed" and self.chance(0.5):
            self.main.append(f"DEFINE d := {self.state.of_type(own, 2)};")
        else:
            value = self.state.of_type(own, 1) if self.single_start else self.state.choice(own, 1)
            self.main.append(f"VAR d : {own}; ASSIGN d := {value};")
        self.state = self.state.plus(Variable("d", own))

    def add_instances(self) -> None:
        own = random_type(self.rng)
        inner = Scope(self.rng, self.dialect, [Variable("self.x", own), Variable("p", BOOLEAN)])
        self.other_modules = [
            "MODULE base",
            f"VAR x : {own};",
            "MODULE part(p)",
            "ISA base",
            f"ASSIGN init(x) := {self.rng.choice(own.values())};",
            f"ASSIGN next(x) := {inner.choice(own, 1)};",
        ]
        are_processes = self.chance(0.5)
        if are_processes and self.chance(0.5):
            self.other_modules.append("FAIRNESS running")
        module = "process part" if are_processes else "part"
        for name in ("m0", "m1"):
            self.main.append(f"VAR {name} : {module}({self.state.boolean(1)});")
        self.state = self.state.plus(Variable("m0.x", own), Variable("m1.x", own))

    def add_input(self) -> None:
        variable = Variable(INPUT, random_type(self.rng))
        self.main.append(f"IVAR {INPUT} : {variable.type};")
        self.inputs.append(variable)

    def add_fuse(self) -> None:
        """Adds a counter that may start, and then runs up to a dead end or an unfair loop.

        A random constraint seldom cuts off some reachable states and leaves others alive.
        """
        end = self.rng.randint(2, 3)
        may_start = self.rng.choice(["TRUE", self.state.atom()])
        self.main += [
            f"VAR fuse : 0..{end};",
            "ASSIGN init(fuse) := 0;",
            "ASSIGN next(fuse) := case",
            f"  fuse = 0 & {may_start} : {{0, 1}};",
            f"  fuse = 0 | fuse = {end} : fuse;",
            "  TRUE : fuse + 1;",
            "esac;",
        ]
        keyword = self.rng.choices(["INVAR", "TRANS", "JUSTICE"], weights=[2, 2, 1])[0]
        self.main.append(f"{keyword} fuse != {end}")
        self.may_die = keyword != "JUSTICE"
        self.state = self.state.plus(Variable("fuse", Type("range", 0, end)))

    def add_assignments(self) -> None:
        for variable in self.assignable:
            self.add_initial_value(variable, 0.7)
            if self.chance(0.1):
                continue
            next_value = Variable(f"next({variable.name})", variable.type)
            self.main.append(f"ASSIGN {next_value.name} := {self.step().choice(variable.type, 2)};")
            if self.chance(0.3):
                self.next_values.append(next_value)

    def add_constraints(self) -> None:
        # Each is a disjunction, so that it seldom rules out everything.
        for keyword, scope in (("INVAR", self.state), ("TRANS", self.step())):
            if self.chance(0.2):
                self.main.append(f"{keyword} {scope.boolean(1)} | {scope.atom()}")
                self.may_die = True
        if self.chance(0.12):
            self.main.append(f"INIT {self.state.boolean(1)} | {self.state.atom()}")

    def add_fairness(self) -> None:
        while self.chance(0.3):
            self.main.append(f"JUSTICE {self.state.plus(*self.inputs).atom()}")
        if self.chance(0.12):
            trigger = self.state.atom()
            response = self.state.atom()
            # `G TRUE` keeps a finite path from being a counterexample, as any fairness does.
            self.compassion = f"(G F {trigger} -> G F {response}) & G TRUE"
            if self.dialect.compassion:
                self.main.append(f"COMPASSION ({trigger}, {response})")

    def ltl_formula(self) -> str:
        widest = self.step() if self.dialect.next_in_ltl else self.state.plus(*self.inputs)
        scope = widest if self.chance(0.33) else self.state
        formula = temporal.ltl(scope, self.rng.randint(1, 3))
        if self.compassion and not self.dialect.compassion:
            return f"{self.compassion} -> {formula}"
        return formula

    def properties(self) -> list[Property]:
        invariant_scope = self.step() if self.chance(0.33) else self.state
        found = [
            Property("inv", Logic.INVARIANT, invariant_scope.boolean(2)),
            Property("ltl0", Logic.LTL, self.ltl_formula()),
            Property("ltl1", Logic.LTL, self.ltl_formula()),
        ]
        # NuSMV's CTL ignores compassion, and no CTL formula can state it.
        if self.compassion is None:
            found += [
                Property("ctl_common", Logic.CTL, temporal.common_ctl(self.state)),
                Property("ctl_reach", Logic.CTL, temporal.reachability_ctl(self.state)),
                Property("ctl_nested", Logic.CTL, temporal.nested_ctl(self.state, 2)),
                Property("ctl_deep", Logic.CTL, temporal.nested_ctl(self.state, 3)),
                Property("psl", Logic.PSL, temporal.psl(self.state, 2)),
            ]
            self.main.append(f"DEFINE p0 := {self.state.atom()}; p1 := {self.state.atom()};")
        return found


def random_model(seed: int, dialect: Dialect) -> Model:
    builder = Builder(seed, dialect)
    for number in range(builder.rng.randint(1, 3)):
        builder.add_variable(f"v{number}")
    if builder.chance(0.3):
        builder.add_array()
    if builder.chance(0.2):
        builder.add_frozen()
    if builder.chance(0.4):
        builder.add_derived()
    if builder.chance(0.3):
        builder.add_instances()
    if builder.chance(0.5):
        builder.add_input()
    if builder.chance(0.4):
        builder.add_fuse()
    builder.add_assignments()
    builder.add_constraints()
    builder.add_fairness()
    properties = builder.properties()
    lines = [*builder.other_modules, *builder.main]
    for spec in properties:
        lines.append(f"{spec.logic.value} NAME {spec.name} := {spec.formula};")
    return Model("\n".join(lines) + "\n", properties, builder.may_die)
