"""Line plots in a terminal, drawn in braille dots: two across and four down in each character."""

from collections.abc import Mapping

import numpy as np
from rich.text import Text

from firmware_protocol.arrays import Floats

_DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
LABEL_WIDTH = 7


class Canvas:
    """Positions run from 0 to 1, from the left and from the bottom."""

    def __init__(self, width: int, height: int, ascii_only: bool) -> None:
        self._width, self._height = max(width - LABEL_WIDTH - 1, 10), max(height - 1, 3)
        self._ascii = ascii_only
        self._dots = np.zeros((4 * self._height, 2 * self._width), dtype=np.bool_)
        self._marks: dict[tuple[int, int], tuple[str, str]] = {}
        self._rules: dict[tuple[int, int], str] = {}

    def line(self, x: Floats, y: Floats) -> None:
        """Join the points. A NaN leaves a gap."""
        rows, columns = self._dots.shape
        share = np.linspace(0, 1, max(rows, 2 * columns // max(len(x), 1)))[:, None]
        xs = np.append(x[:-1] + share * np.diff(x), x)
        ys = np.append(y[:-1] + share * np.diff(y), y)
        inside = (xs >= 0) & (xs <= 1) & (ys >= 0) & (ys <= 1)
        row = np.minimum((1 - ys[inside]) * rows, rows - 1).astype(int)
        self._dots[row, np.minimum(xs[inside] * columns, columns - 1).astype(int)] = True

    def rule(self, y: float) -> None:
        for column in range(self._width):
            self._rules[self._row(y), column] = "-" if self._ascii else "─"

    def mark(self, x: float, y: float, letter: str, style: str) -> None:
        self._marks[self._row(y), self._column(x)] = letter, style

    def render(
        self, style: str, x_ticks: Mapping[float, str], y_ticks: Mapping[float, str]
    ) -> Text:
        cells = self._dots.reshape(self._height, 4, self._width, 2)
        codes = np.einsum("abcd,bd->ac", cells, _DOT_BITS).tolist()
        labels = {self._row(y): label for y, label in y_ticks.items()}
        text = Text(no_wrap=True, overflow="crop")
        for row, line in enumerate(codes):
            edge = "|" if self._ascii else "┤" if row in labels else "│"
            text.append(f"{labels.get(row, ''):>{LABEL_WIDTH}}{edge}", "dim")
            for column, code in enumerate(line):
                if (row, column) in self._marks:
                    text.append(*self._marks[row, column])
                elif code:
                    text.append("*" if self._ascii else chr(0x2800 + code), style)
                else:
                    rule = self._rules.get((row, column))
                    text.append(rule or " ", "dim" if rule else None)
            text.append("\n")
        axis = ""
        for x, label in sorted(x_ticks.items()):
            start = min(self._column(x) - len(label) // 2, self._width - len(label))
            start += LABEL_WIDTH + 1
            if start > len(axis):
                axis = axis.ljust(start) + label
        text.append(axis, "dim")
        return text

    def _row(self, y: float) -> int:
        return min(max(int((1 - y) * self._height), 0), self._height - 1)

    def _column(self, x: float) -> int:
        return min(max(int(x * self._width), 0), self._width - 1)
