"""The cases of each benchmark suite."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent


@dataclass(frozen=True)
class Case:
    """One property of one model. `options` is empty, or a flag of Throng's and its value."""

    file: Path
    spec: str
    options: tuple[str, ...] = ()
    holds: bool = False

    @property
    def is_smv(self) -> bool:
        return self.file.suffix == ".smv"

    @property
    def name(self) -> str:
        words = [self.file.stem]
        if self.is_smv:
            words.append(self.spec)
        words.extend(self.options[1:])
        return " ".join(words)


def listed(folder: Path, verdict: str) -> list[Case]:
    """The properties that have this verdict in the folder's `expected.tsv`."""
    lines = (folder / "expected.tsv").read_text().splitlines()
    found = []
    for row in csv.DictReader(lines, delimiter="\t"):
        if row["verdict"] != verdict:
            continue
        # A lone dash stands for no options.
        options = tuple(row["options"].removesuffix("-").split())
        found.append(Case(folder / row["file"], row["property"], options, holds=verdict == "holds"))
    return found


def marked(folder: Path, verdict: str) -> list[Case]:
    """The properties that have a comment `expect: VERDICT`."""
    pattern = rf"^(?:spec|\w+SPEC NAME|SPEC NAME) (\w+) ?:.*-- expect: {verdict}"
    found = []
    for file in sorted([*folder.glob("*.sps"), *folder.glob("*.smv")]):
        for name in re.findall(pattern, file.read_text(), flags=re.MULTILINE):
            found.append(Case(file, name, holds=verdict == "holds"))
    return found


def is_deep(case: Case) -> bool:
    """Whether the case sets a constant to 60, or to 100 or more."""
    return re.search(r"=[0-9]{3}|=60", case.name) is not None


def cases_of(suite: str, outside: Path) -> list[Case]:
    """Without the outside cases, the examples stand in."""
    if suite == "own":
        return marked(HERE / "models", "violated")
    wants_smv = suite in ("lmcs", "proofs")
    folder = outside / ("cases/lmcs" if wants_smv else "bench")
    verdict = "holds" if suite == "proofs" else "violated"
    if not folder.is_dir():
        examples = marked(ROOT / "examples", verdict)
        return [case for case in examples if case.is_smv == wants_smv]
    found = listed(folder, verdict)
    if suite == "counters":
        return [case for case in found if not is_deep(case)]
    return found
