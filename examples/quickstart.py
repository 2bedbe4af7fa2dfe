"""The main job, on synthetic data: each company's score, and how far to trust it."""

import nps_pandas

df = nps_pandas.datasets.make_survey()

print("Scores with 95% intervals")
print(df.groupby("company").nps.interval().round(1).to_string())

print("\nWhich companies really differ from the rest?")
verdicts = df.groupby("company").nps.vs_rest()
print(verdicts[["difference", "lower", "upper", "significant"]].round(1).to_string())
