"""The overall score, and any warning so grave that it belongs beside it."""

from collections.abc import Iterator

import pandas as pd

from nps_pandas.display.report._blocks import Block, Column, Headline, Section, Shares, Text
from nps_pandas.display.report._context import Context
from nps_pandas.display.report.sections._shared import score_columns, share_columns, share_parts
from nps_pandas.ratings._column import looks_like_short_scale
from nps_pandas.ratings._scale import STANDARD


def build(context: Context) -> Iterator[Section]:
    scores, row = context.scores, context.overall.to_frame().T.infer_objects()
    figures = score_columns(row, scores.wording) + share_columns(row)
    shares = Shares(names=Column("", row["name"]), parts=share_parts(row))
    blocks: list[Block] = [
        Headline("Overall score", figures, shares, scores.absence(context.overall))
    ]
    if (values := context.values) is not None and _scale_looks_wrong(context, values):
        highest = values.loc[values["count"] > 0, "rating"].max()
        text = (
            f"No rating is above {highest:g}, yet they are scored as 0 to 10. If the question had "
            "another scale, the scores in this report are wrong."
        )
        blocks.append(Text(text, "caution", lead="Check the scale."))
    yield Section("headline", "", blocks, place="top")


def _scale_looks_wrong(context: Context, values: pd.DataFrame) -> bool:
    if context.overall["hidden"]:
        return False
    return context.request.reader.scale == STANDARD and looks_like_short_scale(values)
