"""With the wheel alone, the main job runs and each optional feature names its extra."""

import sys
from pathlib import Path

import nps_pandas

assert Path(nps_pandas.__file__).is_relative_to(sys.prefix)
survey = nps_pandas.datasets.make_survey()
survey.to_csv("survey.csv", index=False)
companies = nps_pandas.read_survey("survey.csv").groupby("company").nps
assert companies.interval()["n"].sum() == len(survey)

Path("survey.sav").write_bytes(b"$FL2" + bytes(200))
for extra, call in [
    ("plot", companies.plot_intervals),
    ("report", lambda: companies.report("nps.html")),
    ("report", lambda: companies.report("nps.xlsx")),
    ("io", lambda: nps_pandas.read_survey("survey.sav")),
    ("engines", lambda: nps_pandas.wrap(object())),
]:
    try:
        call()
    except ImportError as error:
        if f"nps-pandas[{extra}]" not in str(error):
            raise
    else:
        sys.exit(f"A feature of the {extra} extra ran without it.")
print("The wheel works without extras.")
