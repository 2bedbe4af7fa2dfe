"""A finished report, which shows itself in a notebook and can be saved in either format."""

import html
import os
from collections.abc import Callable

from nps_pandas._extras import require
from nps_pandas.display.report._blocks import Document
from nps_pandas.display.report._files import check_path, write_whole


class Report:
    """A report that is not yet in a file. ``df.nps.report()`` makes one.

    It shows itself in a notebook. It holds only what its page and workbook show, and no rows.

    Examples
    --------
    >>> from nps_pandas.datasets import make_survey
    >>> report = make_survey().groupby("company").nps.report()
    >>> "lower than the rest" in report.to_html()
    True
    """

    def __init__(self, document: Document) -> None:
        self._document = document

    def save(self, path: "str | os.PathLike[str]") -> None:
        """Write the report to a file.

        Parameters
        ----------
        path : str or path
            Ending in ``.html`` or ``.xlsx``. A file that is there already is replaced only once
            the new one is whole.
        """
        target, medium = check_path(path)
        write_whole(target, renderer(medium)(self._document))

    def to_html(self) -> str:
        """Give the whole page as text, for example to send by email or to serve."""
        return renderer("html")(self._document).decode()

    def _repr_html_(self) -> str:
        # In a frame, the page's styles cannot reach the notebook, nor the notebook's the page.
        return (
            '<div style="height: 720px; resize: vertical; overflow: hidden; padding-bottom: 12px">'
            f'<iframe sandbox title="{html.escape(self._document.title)}" '
            'style="width: 100%; height: 100%; border: 0; background: #fff" '
            f'srcdoc="{html.escape(self.to_html())}"></iframe></div>'
        )

    def __repr__(self) -> str:
        title, _, subtitle, sections = self._document
        findings = [str(finding) for section in sections for finding in section.findings]
        advice = "Write it with .save('nps.html') or .save('nps.xlsx')."
        return "\n".join([f"{title}: {subtitle}", *findings, advice])


def renderer(medium: str) -> Callable[[Document], bytes]:
    """The renderer of a format, or an error that names the extra that it needs."""
    if medium == "html":
        require("jinja2", "report", "An HTML report")
        from nps_pandas.display.report.html._page import render_page

        return render_page
    require("xlsxwriter", "report", "An Excel report")
    from nps_pandas.display.report.excel._workbook import render_workbook

    return render_workbook
