"""The package as a whole: its public names, what pickles rely on, and its layers."""

import ast
import pickle
import runpy
from pathlib import Path

import pytest

import nps_pandas

ROOT = Path(__file__).parent.parent
PACKAGE = ROOT / "nps_pandas"
LAYERS = [
    "ratings",
    "reading",
    "design",
    "tally",
    "intervals",
    "inference",
    "models",
    "coverage",
    "display",
    "accessor",
]
# A pickle names its class's module, so these paths must keep working.
STORED_CLASSES = {
    "inference._empirical_bayes": ["EmpiricalBayesNPS"],
    "intervals._bayes": ["Bayes"],
    "intervals._exact": ["Exact"],
    "intervals._iterative": ["IterativeScore"],
    "intervals._mid_p": ["MidP"],
    "intervals._score": ["MayJohnson", "Score"],
    "intervals._wald": ["AdjustedWald", "Goodman", "Wald"],
    "ratings._scale": ["Scale"],
}


@pytest.mark.parametrize("module", STORED_CLASSES)
def test_stored_classes_open(module):
    for name in STORED_CLASSES[module]:
        assert pickle.loads(f"cnps_pandas.{module}\n{name}\n.".encode()) is getattr(
            nps_pandas, name
        )


def test_every_public_name_is_in_the_reference():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    verbs = [name for name in dir(nps_pandas.datasets.make_survey(1).nps) if name[0] != "_"]
    assert [name for name in nps_pandas.__all__ + verbs if f"`{name}" not in reference] == []


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_flow_one_way(layer):
    later = {f"nps_pandas.{name}" for name in [*LAYERS[LAYERS.index(layer) + 1 :], "agg", "cli"]}
    banned = later | ({"pandas"} if layer == "intervals" else set())
    for path in (PACKAGE / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for name in (f"{prefix}{alias.name}." for alias in node.names):
                    assert not name.startswith(tuple(f"{ban}." for ban in banned)), (path, name)


def test_quickstart(capsys):
    runpy.run_path(str(ROOT / "examples" / "quickstart.py"))
    assert capsys.readouterr().out.count("Rowan") == 2
