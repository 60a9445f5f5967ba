"""The curve of the best cost over time."""

import numpy as np

from jaxlayout.model.solution import Statistics
from jaxlayout.reports import svg
from jaxlayout.reports.lettering import SMALL, Text

WIDTH, HEIGHT = 440, 190


def convergence_svg(statistics: Statistics) -> str:
    seconds = np.array([point.seconds for point in statistics.history] + [statistics.search_seconds])
    costs = np.array([point.cost for point in statistics.history])
    low, high, end = costs.min(), costs.max(), seconds.max() or 1e-3
    # Most improvements come early, and a square root spreads them out.
    across = WIDTH * np.sqrt(np.maximum(seconds, 0) / end)
    down = HEIGHT * (0.95 - 0.9 * (costs - low) / ((high - low) or 1))
    steps = [(x, y) for index, y in enumerate(down) for x in across[index : index + 2]]
    texts = [Text(WIDTH * share, HEIGHT + 12, SMALL, f"{end * share**2:.2g} s") for share in (0, 0.25, 0.5, 0.75, 1)]
    texts += [Text(-6, y, SMALL, f"{cost:.8g}", "end") for cost, y in {low: down.max(), high: down.min()}.items()]
    elements = [
        f'<polyline points="0,0 0,{HEIGHT} {WIDTH},{HEIGHT}" fill="none" stroke="#7d8893"/>',
        f'<polyline points="{svg.points_text(steps)}" fill="none" stroke="#2b5c8f" stroke-width="2"/>',
        # A proof may offer one layout at its very end, which draws no line.
        f'<circle cx="{across[-2]:.1f}" cy="{down[-1]:.1f}" r="3" fill="#2b5c8f"/>',
        *map(svg.text_element, texts),
    ]
    box = min(text.box[0] for text in texts), 0, max(text.box[2] for text in texts), HEIGHT + 20
    return svg.document(box, "The best cost over the time of the search", elements)
