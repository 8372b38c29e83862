"""The cactus plot: for each tool, how many cases it decides within a given time."""

import math
from dataclasses import dataclass

from report import Row
from tools import ABC, BDD, BMC, ONE_CORE, THRONG

COLOURS = {THRONG: "#0072b2", ONE_CORE: "#56b4e9", BDD: "#e69f00", BMC: "#d55e00", ABC: "#009e73"}

# In pixels: the picture, then the area between the axes.
WIDTH = 640
HEIGHT = 360
LEFT = 60
BOTTOM = 310
AREA_WIDTH = 440
AREA_HEIGHT = 290

# The time axis is logarithmic, and starts at a millisecond.
LEAST_POWER = -3
LEAST_SECONDS = 10.0**LEAST_POWER


@dataclass(frozen=True)
class Axes:
    cases: int
    limit: float

    def x(self, count: float) -> float:
        return LEFT + AREA_WIDTH * count / max(self.cases, 1)

    def y(self, seconds: float) -> float:
        height = math.log(max(seconds, LEAST_SECONDS) / LEAST_SECONDS)
        full_height = math.log(self.limit / LEAST_SECONDS)
        return BOTTOM - AREA_HEIGHT * height / full_height

    def elements(self) -> list[str]:
        parts = []
        greatest_power = math.floor(math.log10(self.limit))
        for power in range(LEAST_POWER, greatest_power + 1):
            seconds = 10.0**power
            y = self.y(seconds)
            parts.append(f'<path d="M{LEFT} {y:.0f}H{self.x(self.cases):.0f}" stroke="#ddd"/>')
            parts.append(text(LEFT - 6, y + 4, 'text-anchor="end"', f"{seconds:g} s"))
        centred = 'text-anchor="middle"'
        for count in range(0, self.cases + 1, 10):
            parts.append(text(self.x(count), BOTTOM + 18, centred, str(count)))
        title = f"cases decided, of {self.cases}"
        parts.append(text(self.x(self.cases / 2), BOTTOM + 40, centred, title))
        return parts

    def curve(self, times: list[float], colour: str) -> str:
        points = " ".join(
            f"{self.x(count):.1f},{self.y(seconds):.1f}" for count, seconds in enumerate(times, 1)
        )
        return f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2.5"/>'


def text(x: float, y: float, style: str, content: str) -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{content}</text>'


def decision_times(rows: list[Row], tool: str) -> list[float]:
    times = []
    for row in rows:
        run = row.runs.get(tool)
        if run is None:
            continue
        # A peer that misses a growing lasso says "holds", which decides nothing.
        is_proof = run.verdict == "holds" and row.ours.verdict == "holds"
        if run.verdict == "violated" or is_proof:
            times.append(run.wall)
    return sorted(times)


def svg(rows: list[Row], limit: float) -> str:
    axes = Axes(len(rows), limit)
    size = f'width="{WIDTH}" height="{HEIGHT}"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">',
        f'<rect {size} fill="white"/>',
        *axes.elements(),
    ]
    for place, (tool, colour) in enumerate(COLOURS.items()):
        times = decision_times(rows, tool)
        parts.append(axes.curve(times, colour))
        legend_style = f'fill="{colour}" font-weight="bold"'
        parts.append(text(515, 40 + 22 * place, legend_style, f"{tool}: {len(times)}"))
    parts.append("</svg>")
    return "\n".join(parts) + "\n"
