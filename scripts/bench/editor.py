"""The language server: the time from an edit to its diagnostics, and what many edits leave."""

import json
import queue
import statistics
import subprocess
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cases import ROOT
from report import print_heading, print_row
from tools import Bench

EDITS = 11
MANY_EDITS = 1000
# Seconds between two quick edits: enough for a check to start.
QUICK = 0.003
# Seconds of silence after which to look whether the check has ended.
LULL = 0.03
WARNING = 2


@dataclass(frozen=True)
class Publication:
    """The diagnostics of one text, so many milliseconds after its edit."""

    delay: float
    diagnostics: list[dict[str, Any]]

    def has_verdicts(self) -> bool:
        return all(own["message"] != "checking…" for own in self.diagnostics)

    def warnings(self) -> int:
        return sum(own["severity"] == WARNING for own in self.diagnostics)


@dataclass(frozen=True)
class Delay:
    """Milliseconds from an edit to the first diagnostics, to all warnings, and to all verdicts."""

    first: float
    warnings: float | None
    verdicts: float

    @staticmethod
    def of(published: list[Publication]) -> "Delay":
        in_all = published[-1].warnings()
        warned = (own.delay for own in published if own.warnings() >= in_all > 0)
        decided = (own.delay for own in published if own.has_verdicts())
        return Delay(published[0].delay, next(warned, None), next(decided))


class Editor:
    def __init__(self, binary: str) -> None:
        pipe = subprocess.PIPE
        self.server = subprocess.Popen([binary, "lsp"], stdin=pipe, stdout=pipe)
        self.version = 0
        self.uri = ""
        # The server's messages, each with the time at which it came.
        self.inbox: queue.Queue[tuple[float, dict[str, Any]]] = queue.Queue()
        threading.Thread(target=self.listen, daemon=True).start()
        self.send("initialize", {"capabilities": {}}, id=1)
        self.inbox.get()
        self.send("initialized", {})

    def send(self, method: str, params: dict[str, Any], **more: int) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def listen(self) -> None:
        assert self.server.stdout
        while header := self.server.stdout.readline():
            self.server.stdout.readline()
            body = self.server.stdout.read(int(header.split(b":")[1]))
            self.inbox.put((time.perf_counter(), json.loads(body)))

    def open(self, file: Path) -> None:
        self.uri = file.as_uri()
        item = {"uri": self.uri, "languageId": "", "version": self.version, "text": ""}
        self.send("textDocument/didOpen", {"textDocument": item})

    def change(self, text: str) -> None:
        self.version += 1
        named = {"uri": self.uri, "version": self.version}
        changes = [{"text": text}]
        self.send("textDocument/didChange", {"textDocument": named, "contentChanges": changes})

    def timed_change(self, text: str) -> Delay:
        start = time.perf_counter()
        self.change(text)
        published: list[Publication] = []
        while self.server.poll() is None:
            try:
                arrival, message = self.inbox.get(timeout=LULL)
            except queue.Empty:
                # A warning may come after the last verdict.
                if published and published[-1].has_verdicts() and self.workers() == 0:
                    return Delay.of(published)
                continue
            params = message["params"]
            if params.get("version") == self.version and params["diagnostics"]:
                published.append(Publication(1000 * (arrival - start), params["diagnostics"]))
        raise RuntimeError("the language server has ended")

    def delays(self, text: str) -> list[Delay]:
        return [self.timed_change(f"{text}-- {edit}\n") for edit in range(EDITS)]

    def workers(self) -> int:
        parent = f"PPid:\t{self.server.pid}\n"
        return sum(parent in text_of(own) for own in Path("/proc").glob("[0-9]*/status"))

    def usage(self) -> list[str]:
        """Resident megabytes, threads and workers, once it has come to rest."""
        time.sleep(1)
        process = Path(f"/proc/{self.server.pid}")
        status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
        megabytes = int(status["VmRSS"].split()[0]) / 1024
        return [f"{megabytes:.1f}", status["Threads"].strip(), str(self.workers())]

    def close(self) -> None:
        assert self.server.stdin
        self.server.stdin.close()
        self.server.wait()


def text_of(file: Path) -> str:
    """Empty if its process has just ended."""
    try:
        return file.read_text()
    except OSError:
        return ""


def median(delays: Iterable[float | None]) -> float | None:
    known = [delay for delay in delays if delay is not None]
    return statistics.median(known) if known else None


def most(delays: Iterable[float | None]) -> float | None:
    return max((delay for delay in delays if delay is not None), default=None)


def print_delays(name: str, delays: Iterable[float | None]) -> None:
    print_row([name, *("-" if delay is None else f"{delay:.0f}" for delay in delays)])


def delays(binary: str) -> None:
    caption = f"Milliseconds from an edit, each the median of {EDITS}."
    ends = ["an error", "diagnostics", "the last warning", "the last verdict"]
    print_heading(caption, ["example", *(f"to {end}" for end in ends)])
    editor = Editor(binary)
    rows = []
    for file in sorted([*ROOT.glob("examples/*.sps"), *ROOT.glob("examples/*.smv")]):
        editor.open(file)
        broken = editor.delays(file.read_text() + "(\n")
        sound = editor.delays(file.read_text())
        row = [
            median(delay.first for delay in broken),
            median(delay.first for delay in sound),
            median(delay.warnings for delay in sound),
            median(delay.verdicts for delay in sound),
        ]
        print_delays(file.name, row)
        rows.append(row)
    columns = list(zip(*rows, strict=True))
    print_delays("median", map(median, columns))
    print_delays("most", map(most, columns))
    editor.close()


def leftovers(binary: str) -> None:
    print_heading("The server at rest.", ["after", "resident MB", "threads", "workers"])
    editor = Editor(binary)
    file = ROOT / "examples/semaphore_fixed.sps"
    text = file.read_text()
    editor.open(file)
    editor.timed_change(text)
    print_row(["one check", *editor.usage()])
    for rounds in (1, 2):
        for edit in range(MANY_EDITS):
            editor.change(f"{text}-- {edit}\n")
            time.sleep(QUICK)
        editor.timed_change(text)
        print_row([f"{rounds * MANY_EDITS} quick edits", *editor.usage()])
    editor.close()


def measure(bench: Bench) -> None:
    delays(bench.binary)
    print()
    leftovers(bench.binary)
