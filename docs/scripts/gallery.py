"""Draw every picture in the manual, from synthetic data. The report's need Chromium or Chrome."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from PIL import Image

from nps_pandas.datasets import make_feedback, make_survey

IMAGES = Path(__file__).parent.parent / "images"
ITEMS = ["quality", "value", "support", "delivery", "website", "packaging"]
THEMES = ["price", "staff", "waiting", "app", "parking"]


def plots() -> dict[str, Axes]:
    companies, feedback = make_survey().groupby("company"), make_feedback()
    return {
        "intervals": companies.nps.plot_intervals(),
        "distribution": companies.nps.plot_distribution(),
        "trend": companies.nps.plot_trend("date"),
        "drivers": feedback.nps.plot_drivers(ITEMS),
        "themes": feedback.nps.plot_themes(THEMES),
    }


def photograph(page: Path, image: Path, height: int) -> None:
    names = ("chromium", "chromium-browser", "google-chrome")
    browser = next(filter(None, map(shutil.which, names)), None)
    if browser is None:
        sys.exit("The report's pictures need Chromium or Chrome on the PATH.")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--hide-scrollbars"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")  # without which it will not start as root
    flags += [f"--user-data-dir={page.parent / 'profile'}", f"--window-size=1000,{height}"]
    command = [browser, *flags, f"--screenshot={image}", page.as_uri()]
    subprocess.run(command, check=True, capture_output=True, timeout=120)


def main() -> None:
    for name, ax in plots().items():
        ax.figure.savefig(IMAGES / f"{name}.png", dpi=110)
    plt.close("all")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "nps.html"
        make_survey().nps.report(page, date="date", by="company")
        photograph(page, IMAGES / "report.png", 1100)
        make_feedback().nps.report(page, date="date", by="store", drivers=ITEMS, themes=THEMES)
        photograph(page, IMAGES / "report-with-reasons.png", 3600)
    for path in IMAGES.glob("*.png"):  # a palette makes the files a third of the size
        with Image.open(path) as image:
            small = image.convert("RGB").quantize(256, dither=Image.Dither.NONE)
        small.save(path, optimize=True)


if __name__ == "__main__":
    main()
