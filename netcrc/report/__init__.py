"""Results as text, HTML, JSON and CSV. This package knows pages, and no kind of result."""

import csv
import io
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import singledispatch
from typing import TYPE_CHECKING, Any

from netcrc.files import for_excel, inert_cell, write_file
from netcrc.report.page import Page
from popsize.results import plain

if TYPE_CHECKING:
    import pandas as pd


@singledispatch
def page_of(result: object) -> Page:
    """Each kind of result registers its page here. So a page imports its result, and never the reverse."""
    raise TypeError(f"No page is registered for a {type(result).__name__}.")


class Reportable(ABC):
    """A result that gives its data and its rows, and has a page, gets every kind of output from here.

    It prints as in the terminal, and a notebook shows it with the plots of its report's first page.
    """

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints.

        Returns
        -------
        dict
            Plain dictionaries, lists, numbers and text, with None for an unbounded limit.

        Examples
        --------
        >>> import netcrc
        >>> analysis = netcrc.analyse_counts("537,152,80,34", n_resamples=50, rng=1)
        >>> analysis.to_dict()["frequencies"]
        [537, 152, 80, 34]
        """

    @abstractmethod
    def _rows(self) -> Iterator[dict[str, Any]]: ...

    def to_json(self) -> str:
        """The text that `--json` prints.

        Returns
        -------
        str
            `to_dict` as strict JSON.

        Examples
        --------
        >>> import json
        >>> import netcrc
        >>> analysis = netcrc.analyse_counts("537,152,80,34", n_resamples=50, rng=1)
        >>> json.loads(analysis.to_json())["recommended"]["method"]
        'mixtures'
        """
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_frame(self) -> "pd.DataFrame":
        """The rows that `--csv` writes.

        Returns
        -------
        DataFrame
            For an analysis, a row for each estimate.

        Examples
        --------
        >>> import netcrc
        >>> analysis = netcrc.analyse_counts("537,152,80,34", n_resamples=50, rng=1)
        >>> analysis.to_frame().loc[0, ["kind", "method"]].tolist()
        ['recommended', 'mixtures']
        """
        import pandas as pd

        return pd.DataFrame(self._rows())

    def to_text(self, *, full: bool = False, width: int = 80) -> str:
        """What the terminal shows.

        Parameters
        ----------
        full : bool, default False
            Whether to give every table and all advice, in place of one screen.
        width : int, default 80
            The length of a line, from 40 to 120.

        Returns
        -------
        str
            Plain text.

        Examples
        --------
        >>> import netcrc
        >>> analysis = netcrc.analyse_counts("537,152,80,34", n_resamples=50, rng=1)
        >>> analysis.to_text(full=True).startswith("Population size: ")
        True
        """
        from netcrc.report.terminal import render_text

        return render_text(page_of(self), full, width)

    def _csv_text(self) -> str:
        """The text that `--csv` writes."""
        rows = [plain(row) for row in self._rows()]
        headings = list(dict.fromkeys(heading for row in rows for heading in row))
        text = io.StringIO()
        writer = csv.DictWriter(text, headings)
        writer.writeheader()
        for row in rows:
            writer.writerow({key: inert_cell(cell) if isinstance(cell, str) else cell for key, cell in row.items()})
        return for_excel(text.getvalue())

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the rows of `to_frame` as a CSV file that Excel opens.

        Parameters
        ----------
        path : path
            The file to write. One that exists is replaced.

        Examples
        --------
        >>> import pandas as pd
        >>> import netcrc
        >>> analysis = netcrc.analyse_counts("537,152,80,34", n_resamples=50, rng=1)
        >>> analysis.write_csv("estimates.csv")
        >>> pd.read_csv("estimates.csv").loc[0, "method"]
        'mixtures'
        """
        write_file(path, self._csv_text())

    def write_report(self, path: str | os.PathLike[str], *, title: str | None = None) -> None:
        """Write a report: one HTML file that needs no other file and no network, or a PDF.

        Parameters
        ----------
        path : path
            The file to write. A name that ends in .pdf gives a PDF, which needs Chrome, Edge or Chromium.
        title : str, optional
            Who was counted, where and when.

        Examples
        --------
        >>> import netcrc
        >>> analysis = netcrc.analyse_counts("537,152,80,34", n_resamples=50, rng=1)
        >>> analysis.write_report("report.html", title="People in treatment, 2025")
        """
        from netcrc.report.html import render_report
        from netcrc.report.pdf import is_pdf, print_pdf

        html = render_report(page_of(self), title)
        write_file(path, print_pdf(html) if is_pdf(path) else html)

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        from netcrc.report.html import render_summary

        return render_summary(page_of(self))
