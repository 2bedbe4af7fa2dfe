"""A report as an Excel workbook. Cells hold every digit, and number formats do the rounding."""

import io
import math
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from nps_pandas._errors import NPSError, spell
from nps_pandas.display._look import BLUE, CATEGORIES, MUTED, ORANGE
from nps_pandas.display._quality import caution, checks
from nps_pandas.display._report import Report
from nps_pandas.display._scores import Scores, Trend
from nps_pandas.display._sheet import MOST_ROWS, RULED, WHOLE, Book, Column, write
from nps_pandas.display._words import text_of, width_of
from nps_pandas.display._workbook_charts import add_charts

_P_VALUE = '[<0.001]"<0.001";0.000'
_SUMMARY_WIDTHS, _DETAIL_WIDTH = (30, 12, 64), 80


def render_workbook(report: Report) -> bytes:
    scores, trend = report.scores, report.trend
    rows = max(len(scores.table), 0 if trend is None else len(trend.table))
    if rows >= MOST_ROWS:
        raise NPSError(
            f"The report has a table of {rows:,} rows, and a sheet holds {MOST_ROWS - 1:,}. Use "
            f"fewer segments or a longer {spell('freq')}, or write .html."
        )
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        workbook.set_properties({"title": report.title[:255]})
        book = Book(workbook)
        _summary(book, report)
        charts = book.sheet("Charts") if pd.notna(report.overall["nps"]) else None
        if scores.keys:
            _segments(book, report)
        if trend is not None and trend.overall is not None:
            book.table("Trend", _periods(scores, trend, trend.overall))
            if scores.keys:
                each = np.repeat(np.arange(len(scores.table)), len(trend.calendar))
                keys = _keys(scores, each)
                columns = keys + _periods(scores, trend, trend.table)
                book.table("Trend by segment", columns, len(keys) + 1)
        _quality(book, report)
        if charts is not None:
            add_charts(book, charts, report)
    return content.getvalue()


def _summary(book: Book, report: Report) -> None:
    sheet, overall, scores = book.sheet("Summary"), report.overall, report.scores
    for position, width in enumerate(_SUMMARY_WIDTHS):
        sheet.set_column(position, position, width)
    row = 0

    def say(text: str, font_size: int = 11, **style: Any) -> None:
        nonlocal row
        cell = book.format(text_wrap=True, font_size=font_size, num_format="@", **style)
        sheet.merge_range(row, 0, row, len(_SUMMARY_WIDTHS) - 1, "", cell)
        write(sheet, row, 0, text, cell)
        sheet.set_row(row, _height(text, sum(_SUMMARY_WIDTHS), font_size))
        row += 1

    def heading(text: str) -> None:
        nonlocal row
        row += 1
        say(text, 13, bold=True, bottom=1)

    say(report.title, 20, bold=True)
    if report.question:
        say(report.question)
    say(report.subtitle, font_color=MUTED)
    if doubt := caution(report):
        say(doubt, bold=True, font_color=ORANGE)
    heading("Overall")
    figures = _figures(scores, overall.to_frame().T) + _shares(overall.to_frame().T)
    for label, (value,), number_format in figures:
        big = {"font_size": 16, "bold": True} if label == "Score" else {}
        sheet.set_row(row, 27 if big else 17)
        write(sheet, row, 0, label, book.format(**big))
        write(sheet, row, 1, value, book.format(num_format=number_format, **big))
        if pd.isna(value):
            why = "Withheld" if pd.notna(overall["nps"]) else scores.absence(overall)
            write(sheet, row, 2, why, book.format(font_color=MUTED, indent=1))
        row += 1
    sections = {"Which segments really differ": report.findings()}
    if report.trend is not None and (movement := report.movement()):
        sections[f"Trend {report.trend.step}"] = [movement]
    for title, findings in sections.items():
        if findings:
            heading(title)
        for finding in findings:
            say(f"{finding.name} {finding.text}".lstrip())
    heading("Method")
    for line in report.method():
        say(line, font_color=MUTED)


def _segments(book: Book, report: Report) -> None:
    scores = report.scores
    table, score = scores.ranked(None), scores.wording.number_format
    keys = _keys(scores, table.index)
    columns = keys + _figures(scores, table)
    finding = len(columns)
    columns += _shares(table)
    columns += [Column(c.name, list(table[c.name.lower()]), WHOLE) for c in CATEGORIES]
    columns.append(Column("Missing", list(table["missing"]), WHOLE))
    if report.compared:
        columns += [
            Column("Gap to the rest", list(table["gap"]), score),
            Column("Gap, lower", list(table["gap_lower"]), score),
            Column("Gap, upper", list(table["gap_upper"]), score),
            Column("Adjusted p-value", list(table["p_adjusted"]), _P_VALUE),
        ]
    words = {1: "Higher than the rest", -1: "Lower than the rest", 0: ""}
    notes = [
        scores.absence(row) if pd.isna(row["nps"]) else words[row["direction"]]
        for row in table.to_dict("records")
    ]
    columns.insert(finding, Column("Finding", notes))
    sheet = book.table("Segments", columns, len(keys))
    for direction, colour in ((1, BLUE), (-1, ORANGE)):
        rule = {"type": "cell", "criteria": "==", "value": f'"{words[direction]}"'}
        rule["format"] = book.workbook.add_format({"font_color": colour, "bold": True})
        sheet.conditional_format(1, finding, max(len(table), 1), finding, rule)


def _periods(scores: Scores, trend: Trend, table: pd.DataFrame) -> list[Column]:
    calendar = trend.calendar
    dates = list(calendar.periods) * (len(table) // max(len(calendar), 1))
    words = np.where(table["change"] > 0, "Real rise", "Real fall")
    notes = np.where(table["significant"], words, "").astype(object)
    notes[table["hidden"].to_numpy()] = scores.absence({"hidden": True})
    return [
        Column(trend.heading, dates, calendar.number_format),
        *_figures(scores, table),
        Column("Change", list(table["change"]), scores.wording.number_format),
        Column("p-value", list(table["p_value"]), _P_VALUE),
        Column("Finding", list(notes)),
    ]


def _quality(book: Book, report: Report) -> None:
    labels, numbers, details = zip(*checks(report), strict=True)
    columns = [Column("Check", labels), Column("Count", numbers, WHOLE), Column("Detail", details)]
    sheet = book.table("Data quality", columns, 0, sortable=False)
    sheet.set_row(0, 18)
    sheet.set_column(2, 2, _DETAIL_WIDTH)
    style = book.format(text_wrap=True, num_format="@", align="left", indent=1, **RULED)
    for row, detail in enumerate(details, 1):
        write(sheet, row, 2, detail, style)
        sheet.set_row(row, _height(detail, _DETAIL_WIDTH - 2))


def _keys(scores: Scores, positions: Any) -> list[Column]:
    """A column for each key: dates as dates, and all else as text."""
    assert scores.index is not None
    columns = []
    for level, key in enumerate(scores.keys):
        labels = scores.index.get_level_values(level)
        # Excel's dates start in 1900, and count a 29 February that year.
        if isinstance(labels, pd.DatetimeIndex) and not (labels.year <= 1900).any():
            local = labels.tz_localize(None)
            shape = "yyyy-mm-dd" if local.dropna().is_normalized else "yyyy-mm-dd hh:mm"
            columns.append(Column(key, list(local.take(positions)), shape))
        else:
            names = scores.table["name"] if len(scores.keys) == 1 else map(text_of, labels)
            columns.append(Column(key, list(np.array(list(names), dtype=object)[positions])))
    return columns


def _figures(scores: Scores, table: pd.DataFrame) -> list[Column]:
    wording = scores.wording
    columns = [
        Column("Score", list(table["nps"]), wording.number_format),
        Column(f"{wording.short}, lower", list(table["lower"]), wording.number_format),
        Column(f"{wording.short}, upper", list(table["upper"]), wording.number_format),
        Column("Answers", list(table["n"]), WHOLE),
    ]
    if "n_eff" in table:
        columns.append(Column("Effective answers", list(table["n_eff"]), WHOLE))
    return columns


def _shares(table: pd.DataFrame) -> list[Column]:
    return [Column(f"{c.name[:-1]} share", list(table[c.share]), "0.0%") for c in CATEGORIES]


def _height(text: str, width: float, font_size: int = 11) -> float:
    """Of a row of wrapped text, which Excel does not work out for merged cells."""
    lines = max(math.ceil(width_of(text) * font_size / 11 / width), 1)
    return min(lines * font_size * 1.36 + 4, 409)
