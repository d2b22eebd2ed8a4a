"""Labels beside points, placed when the figure is drawn so that they cover nothing."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, -1), (-1, 1), (1, -1))
_BETWEEN = ((-0.3, -1), (0.3, -1), (-0.3, 1), (0.3, 1))
_MARKER_POINTS = 4.0


class PointLabels(Artist):
    """A label with no free place beside its point is left out."""

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._labels: list[tuple[float, float, str, str]] = []
        self.placed: list[Bbox] = []
        self.set_zorder(4)
        self.set_in_layout(False)
        ax.add_artist(self)

    def add(self, x: float, y: float, text: str, color: str) -> None:
        self._labels.append((x, y, text, color))

    def draw(self, renderer: RendererBase) -> None:
        ax, self.placed = self._ax, []
        radius = _MARKER_POINTS * ax.figure.dpi / 72
        lines = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
        taken = [
            Bbox([vertex - radius, vertex + radius])
            for line in lines
            for vertex in np.array(line.vertices)
        ]
        if legend := ax.get_legend():
            taken.append(legend.get_window_extent(renderer))
        for x, y, words, color in self._labels:
            text = Text(0, 0, words, color=color, size=8, ha="center", va="center", usetex=False)
            text.set(figure=ax.figure, transform=IdentityTransform())
            for box in self._places(x, y, text.get_window_extent(renderer), radius):
                if not box.count_overlaps(taken + self.placed) and not any(
                    line.intersects_bbox(box, filled=False) for line in lines
                ):
                    self.placed.append(box)
                    text.set_position(((box.x0 + box.x1) / 2, (box.y0 + box.y1) / 2))
                    text.draw(renderer)
                    break

    def _places(self, x: float, y: float, size: Bbox, radius: float) -> Iterator[Bbox]:
        point, half = self._ax.transData.transform((x, y)), np.array(size.size) / 2 + 1
        for gap, direction in product((1.1, 1.9, 3.0), _DIRECTIONS + _BETWEEN):
            centre = point + np.array(direction) * (half + gap * radius)
            box = Bbox([centre - half, centre + half])
            if self._ax.bbox.count_contains(box.corners()) == 4:
                yield box
