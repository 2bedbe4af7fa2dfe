"""The public surface as plain data. Run against a release, it gave the JSON file beside it."""

import inspect

import nps_pandas
from nps_pandas import cli


def signatures():
    """For each public callable, its parameters in order: name, kind and default."""
    found = {}
    for module in (nps_pandas, nps_pandas.agg, nps_pandas.coverage, nps_pandas.datasets, cli):
        for name in module.__all__:
            found[f"{module.__name__}.{name}"] = member = getattr(module, name)
            if inspect.isclass(member):
                for key, method in inspect.getmembers(member, inspect.isfunction):
                    if key[0] != "_" and method.__module__.startswith("nps_pandas"):
                        found[f"{module.__name__}.{name}.{key}"] = method
    verbs = nps_pandas.datasets.make_survey(1).nps
    found |= {f"nps.{name}": getattr(verbs, name) for name in dir(verbs) if name[0] != "_"}
    return {name: _parameters(member) for name, member in found.items()}


def _parameters(member):
    if not callable(member) or (inspect.isclass(member) and issubclass(member, Exception)):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(member).parameters.values()
    ]


def calls():
    """A call of each verb that gives a table, plain and under a design."""
    frame = nps_pandas.datasets.make_survey(600).assign(half=lambda f: f.index // 300)
    frame["earlier"] = frame["rating"].to_numpy()[::-1]
    arguments = {
        "interval": (),
        "summary": (),
        "test": (),
        "difference": ("East", "West"),
        "pairwise": (),
        "vs_rest": (),
        "letters": (),
        "paired": ("earlier", "rating"),
        "shrink": (),
        "trend": ("date", "quarter", 2),
        "decompose": ("half", 0, 1),
    }
    verbs = frame.groupby("region").nps
    found = {"diagnose": verbs.diagnose}
    for name, given in arguments.items():
        for suffix, options in [("", {}), (" weighted", {"weights": "weight", "min_n": 5})]:
            found[name + suffix] = lambda n=name, g=given, o=options: getattr(verbs, n)(*g, **o)
    return found


def shape_of(result):
    kinds = [[name, dtype.kind] for name, dtype in result.dtypes.items()]
    return {"index": list(result.index.names), "columns": kinds, "attrs": sorted(result.attrs)}


def flags(parser):
    """Each flag, with how many words it takes and its choices."""
    return {
        flag: [action.nargs, action.choices and list(action.choices)]
        for action in parser._actions
        for flag in action.option_strings
    }
