"""The cases of each benchmark suite."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


@dataclass(frozen=True)
class Case:
    file: Path
    spec: str
    options: tuple[str, ...] = ()
    holds: bool = False

    @property
    def name(self) -> str:
        return " ".join([self.file.stem, *[self.spec] * (self.file.suffix == ".smv"), *self.options[1:]])


def listed(folder: Path, verdict: str) -> list[Case]:
    rows = csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t")
    return [
        Case(folder / row["file"], row["property"], tuple(row["options"].removesuffix("-").split()), verdict == "holds")
        for row in rows
        if row["verdict"] == verdict
    ]


def marked(folder: Path, verdict: str) -> list[Case]:
    """The properties that have a comment `expect: VERDICT`."""
    pattern = rf"^(?:spec|\w+SPEC NAME|SPEC NAME) (\w+) ?:.*-- expect: {verdict}"
    files = sorted([*folder.glob("*.sps"), *folder.glob("*.smv")])
    return [
        Case(file, name, (), verdict == "holds")
        for file in files
        for name in re.findall(pattern, file.read_text(), flags=re.MULTILINE)
    ]


def cases(suite: str, outside: Path) -> list[Case]:
    """Without the outside cases, the examples stand in."""
    if suite == "own":
        return marked(ROOT / "scripts/models", "violated")
    folder = outside / ("cases/lmcs" if suite in ("lmcs", "proofs") else "bench")
    verdict = "holds" if suite == "proofs" else "violated"
    if not folder.is_dir():
        return [
            case
            for case in marked(ROOT / "examples", verdict)
            if (case.file.suffix == ".smv") == (folder.name == "lmcs")
        ]
    found = listed(folder, verdict)
    return [case for case in found if not re.search(r"=[0-9]{3}|=60", case.name)] if suite == "counters" else found
