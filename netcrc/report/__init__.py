"""Results as text, HTML, JSON and CSV. Nothing outside this package prints or plots."""

import csv
import io
import json
import os
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from netcrc.files import inert_cell, write_file
from netcrc.report.page import Page
from popsize.results import plain

if TYPE_CHECKING:
    import pandas as pd


class Reportable(ABC):
    """A result that gives its data, its rows and its page gets every kind of output from here."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""

    @abstractmethod
    def _rows(self) -> Iterator[dict[str, Any]]: ...

    @abstractmethod
    def _page(self) -> Page: ...

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), indent=2, allow_nan=False)

    def to_frame(self) -> "pd.DataFrame":
        """The rows that `--csv` writes."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def to_text(self, *, full: bool = False, width: int = 80) -> str:
        """The answer on one screen, or with every table."""
        from netcrc.report.terminal import render_text

        return render_text(self._page(), full, width)

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        rows = [
            {key: inert_cell(value) if isinstance(value, str) else value for key, value in plain(row).items()}
            for row in self._rows()
        ]
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
        write_file(path, text.getvalue())

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """One HTML page that needs no other file and no network."""
        from netcrc.report.html import render_report

        write_file(path, render_report(self._page()))

    def __repr__(self) -> str:
        return self.to_text()

    def _repr_html_(self) -> str:
        from netcrc.report.html import render_summary

        return render_summary(self._page())
