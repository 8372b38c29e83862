"""The language server: the time from an edit to its diagnostics, and what many edits leave."""

import json
import statistics
import subprocess
import time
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


@dataclass(frozen=True)
class Delay:
    """Milliseconds from an edit to the first diagnostics of its text, and to the last verdict."""

    first: float
    last: float


class Editor:
    def __init__(self, binary: str) -> None:
        pipe = subprocess.PIPE
        self.server = subprocess.Popen([binary, "lsp"], stdin=pipe, stdout=pipe)
        self.version = 0
        self.uri = ""
        self.send("initialize", {"capabilities": {}}, id=1)
        self.receive()
        self.send("initialized", {})

    def send(self, method: str, params: dict[str, Any], **more: int) -> None:
        assert self.server.stdin
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def receive(self) -> dict[str, Any]:
        assert self.server.stdout
        length = int(self.server.stdout.readline().split(b":")[1])
        self.server.stdout.readline()
        message: dict[str, Any] = json.loads(self.server.stdout.read(length))
        return message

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
        times = []
        while True:
            params = self.receive()["params"]
            if params.get("version") != self.version or not params["diagnostics"]:
                continue
            times.append(1000 * (time.perf_counter() - start))
            if all(own["message"] != "checking…" for own in params["diagnostics"]):
                return Delay(times[0], times[-1])

    def median_delay(self, text: str) -> Delay:
        delays = [self.timed_change(f"{text}-- {edit}\n") for edit in range(EDITS)]
        first = statistics.median(delay.first for delay in delays)
        return Delay(first, statistics.median(delay.last for delay in delays))

    def usage(self) -> list[str]:
        """Resident megabytes, threads and workers, once it has come to rest."""
        time.sleep(1)
        process = Path(f"/proc/{self.server.pid}")
        status = dict(line.split(":", 1) for line in (process / "status").read_text().splitlines())
        parent = f"PPid:\t{self.server.pid}\n"
        workers = sum(parent in text_of(own) for own in Path("/proc").glob("[0-9]*/status"))
        megabytes = int(status["VmRSS"].split()[0]) / 1024
        return [f"{megabytes:.1f}", status["Threads"].strip(), str(workers)]

    def close(self) -> None:
        self.server.communicate()


def text_of(file: Path) -> str:
    """Empty if its process has just ended."""
    try:
        return file.read_text()
    except OSError:
        return ""


def delays(binary: str) -> None:
    caption = f"Milliseconds from an edit, each the median of {EDITS}."
    print_heading(caption, ["example", "to an error", "to diagnostics", "to the last verdict"])
    editor = Editor(binary)
    rows = []
    for file in sorted([*ROOT.glob("examples/*.sps"), *ROOT.glob("examples/*.smv")]):
        editor.open(file)
        broken = editor.median_delay(file.read_text() + "(\n")
        sound = editor.median_delay(file.read_text())
        rows.append([broken.last, sound.first, sound.last])
        print_row([file.name, *(f"{delay:.0f}" for delay in rows[-1])])
    columns = list(zip(*rows, strict=True))
    print_row(["median", *(f"{statistics.median(column):.0f}" for column in columns)])
    print_row(["most", *(f"{max(column):.0f}" for column in columns)])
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
