"""Times one command, and reads each tool's answer from what it prints."""

import contextlib
import json
import os
import re
import signal
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

GNU_TIME = "/usr/bin/time"
# A run shorter than this is made several times.
SHORT = 0.2


@dataclass(frozen=True)
class Run:
    """`verdict` is the tool's own, or timeout, or none if the tool has no answer."""

    verdict: str
    depth: int | None = None
    wall: float = 0
    cpu: float = 0
    megabytes: float = 0
    # The counterexample's loop ends with other counts than it starts with.
    grows: bool = False
    is_lasso: bool = False
    # For a run on a whole file.
    false_properties: int = 0

    @property
    def is_decided(self) -> bool:
        return self.verdict in ("violated", "holds")

    @property
    def seconds(self) -> str:
        return f"{self.wall:.3f}" if self.is_decided else "over"


Reader = Callable[[str], Run]


def read_throng(output: str) -> Run:
    result = json.loads(output)["results"][0]
    verdict = result["verdict"]
    # A counterexample that is not yet known to be shortest is not the answer that is timed.
    if verdict == "unknown" or result.get("shortest") is False:
        verdict = "timeout"
    trace = result["trace"]
    if not trace:
        return Run(verdict)
    if trace["loop"] is None:
        return Run(verdict, result["depth"])
    loop_start = trace["states"][trace["loop"]]
    loop_end = trace["states"][-1]
    grows = loop_start.get("pending") != loop_end.get("pending")
    return Run(verdict, result["depth"], grows=grows, is_lasso=True)


def read_nusmv(output: str) -> Run:
    if "is false" in output:
        return Run("violated", output.count("-> State:") - 1)
    return Run("holds" if "is true" in output else "none")


def read_abc(output: str) -> Run:
    if frame := re.search(r"asserted in frame (\d+)", output):
        return Run("violated", int(frame[1]))
    return Run("holds" if "Property proved" in output else "none")


def kill_group(leader: int) -> None:
    # It may have ended just as its time ran out.
    with contextlib.suppress(ProcessLookupError):
        os.killpg(leader, signal.SIGKILL)


def fastest(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: run.wall)


@dataclass(frozen=True)
class Stopwatch:
    """A run that times out counts as `limit` seconds. Scratch files go to `folder`."""

    limit: float
    folder: Path
    # How often a short run is made. The fastest counts.
    tries: int = 3

    def once(self, command: list[str], read: Reader, kill_after: float) -> Run:
        memory_file = self.folder / "usage"
        output_file = self.folder / "output"
        # GNU time measures the memory: a child of this script would be charged with the script's.
        timed = [GNU_TIME, "-f", "%M", "-o", str(memory_file), *command]
        with output_file.open("w") as output:
            start = time.perf_counter()
            child = subprocess.Popen(
                timed,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            killer = threading.Timer(kill_after, kill_group, [child.pid])
            killer.start()
            _, child.returncode, usage = os.wait4(child.pid, 0)
            wall = time.perf_counter() - start
            killer.cancel()
        if wall >= kill_after:
            return Run("timeout", wall=self.limit)
        run = read(output_file.read_text())
        if run.verdict == "timeout":
            wall = min(wall, self.limit)
        cpu = usage.ru_utime + usage.ru_stime
        kilobytes = int(memory_file.read_text().split()[-1])
        return replace(run, wall=wall, cpu=cpu, megabytes=kilobytes / 1024)

    def measure(self, command: list[str], read: Reader, kill_after: float) -> Run:
        first = self.once(command, read, kill_after)
        if first.wall >= SHORT:
            return first
        repeats = [self.once(command, read, kill_after) for _ in range(self.tries - 1)]
        return fastest([first, *repeats])

    def best(self, commands: list[list[str]], read: Reader) -> Run:
        """The fastest answer of several ways to run one peer."""
        best = Run("none", wall=self.limit)
        for command in commands:
            # A later way gets only as long as the best so far.
            run = self.measure(command, read, kill_after=best.wall)
            is_first_timeout = run.verdict == "timeout" and best.verdict == "none"
            if run.is_decided or is_first_timeout:
                best = run
        return best
