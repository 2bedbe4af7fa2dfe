import runpy
from pathlib import Path

import pandas as pd
import pytest

SCRIPT = Path(__file__).parents[2] / "examples" / "reproduce_paper.py"


def test_a_quick_run_makes_every_table_and_figure(tmp_path, capsys):
    image = pytest.importorskip("matplotlib.image")
    runpy.run_path(str(SCRIPT))["main"](["--quick", "--output", str(tmp_path)])
    for name in ["table_1", *(f"figure_{number}" for number in range(1, 6))]:
        assert image.imread(tmp_path / f"{name}.png")[..., :3].std() > 0.05
    means = pd.read_csv(tmp_path / "table_1.csv", header=[0, 1], index_col=0)
    assert means.shape == (16, 6)
    assert means.loc["wald", ("Simplex", "5")] == pytest.approx(77.2, abs=2)
    for number, rows in [(2, 16), (3, 4 * 4)]:
        assert len((tmp_path / f"table_{number}.csv").read_text().splitlines()) == rows + 3
    assert "iterative_score" in capsys.readouterr().out
