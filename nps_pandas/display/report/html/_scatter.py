"""The page's scatter. It is drawn for a wide and a narrow screen, and each drawing scales as a
whole, so that labels that were placed apart stay apart.
"""

from typing import Any

import numpy as np

from nps_pandas.display._labels import place_labels
from nps_pandas.display.report._blocks import Scatter
from nps_pandas.display.report.html._ruler import Ruler

# The size of the plot, that of its text, and the most steps on an axis.
_SCREENS = {"wide": ((760, 420), 13, 8), "narrow": ((300, 340), 11, 5)}


def scatter(chart: Scatter) -> dict[str, Any]:
    names, x, y = chart.points()
    drawings = []
    for screen, (size, font, steps) in _SCREENS.items():
        across = Ruler(chart.x.format.axis(x, steps))
        up = Ruler(chart.y.format.axis(y, steps), upright=True)
        xs, ys = (
            np.array([ruler.at(v) for v in bounds.ravel().tolist()]).reshape(-1, 3) * length / 100
            for ruler, bounds, length in zip((across, up), (x, y), size, strict=True)
        )
        labels, numbered = place_labels(names, np.c_[xs[:, 0], ys[:, 0]], size, font)
        points = zip(names, x, y, xs.round(1), ys.round(1), labels, strict=True)
        drawing = {"screen": screen, "size": size, "font": font, "across": across, "up": up}
        drawings.append(drawing | {"points": list(points), "numbered": numbered})
    return {"drawings": drawings, "names": names}
