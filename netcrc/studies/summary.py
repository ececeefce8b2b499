"""From the long table to a row for each scenario and estimator, and one for each class and model within it."""

import gzip
import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from netcrc.studies.batches import CLASSES
from netcrc.studies.entries import Entry
from netcrc.studies.measures import Measured, Tally, quantities, share_of
from netcrc.studies.study import Population
from netcrc.studies.tasks import COLUMNS, LABELS, WORDS

_BYTES_AT_ONCE = 2**20
_DIGITS = 7


@dataclass(frozen=True, eq=False)
class Row:
    """One estimator in one scenario. `reasons` and `findings` count replicates.

    `labels` and `measures` are the columns of summary.csv, and `subsets` has those of subsets.csv.
    """

    labels: Mapping[str, Any]
    series: str
    measures: Mapping[str, Any]
    subsets: tuple[Mapping[str, Any], ...]
    reasons: Mapping[str, int]
    findings: Mapping[str, int]


@dataclass
class _Gathered:
    whole: Tally = field(default_factory=Tally)
    subsets: dict[tuple[str, str], Tally] = field(default_factory=lambda: defaultdict(Tally))
    reasons: Counter[str] = field(default_factory=Counter)
    findings: Counter[str] = field(default_factory=Counter)

    def add(self, rows: pd.DataFrame, precision: float) -> None:
        found = quantities(rows, precision)
        self.whole.add(found, np.ones(len(rows), dtype=bool))
        for by, column in (("class", "classes"), ("model", "model")):
            codes, cells = pd.factorize(rows[column])
            words = [cell.split() if by == "class" else [cell] for cell in cells]
            for name in {word for each in words for word in each} - {""}:
                self.subsets[by, name].add(found, np.array([name in each for each in words])[codes])
        self.reasons.update(filter(None, rows["reason"].tolist()))
        self.findings.update(" ".join(rows["findings"].tolist()).split())


def summarise(population: Population, parts: Iterable[bytes], precision: float) -> Iterator[Row]:
    gathered: dict[Any, _Gathered] = defaultdict(_Gathered)
    for frame in _frames(parts):
        for labels, rows in frame.groupby(LABELS, observed=True):
            gathered[labels].add(rows, precision)
    for scenario, (method, _) in product(population.scenarios, population.methods):
        entries = (population.entry, scenario.design_entry, scenario.errors_entry, method)
        found = gathered[tuple(entry.label for entry in entries)]
        whole, intervals = found.whole, bool(len(found.whole.quantiles["width"].values))
        if not intervals and whole.means["failures"].mean == 1:  # no interval to be seen, but each is a miss
            intervals = method.values.get("interval") != "none" and "function" not in method.values
        shares = {f"share_{name}": share_of(found.subsets["class", name].n, whole.n) for name in CLASSES}
        subsets = [
            {"by": by, "subset": name, "replicates": tally.n}
            | _columns({"share": share_of(tally.n, whole.n)} | tally.measures(intervals))
            for (by, name), tally in sorted(found.subsets.items())
            if tally.n
        ]
        yield Row(
            _labels(entries, population.source.size),
            scenario.design_entry.without("participants").label,
            {"replicates": whole.n} | _columns(whole.measures(intervals) | shares),
            tuple(subsets),
            dict(found.reasons),
            dict(found.findings),
        )


def _frames(parts: Iterable[bytes]) -> Iterator[pd.DataFrame]:
    def read(text: bytes | bytearray) -> pd.DataFrame:
        blank = {name: [""] for name in COLUMNS if name not in WORDS}
        kinds = dict.fromkeys(WORDS, "category")
        return pd.read_csv(io.BytesIO(text), names=COLUMNS, dtype=kinds, keep_default_na=False, na_values=blank)

    text = bytearray()
    for part in parts:
        if len(text) > _BYTES_AT_ONCE:
            yield read(text)
            text.clear()
        text += gzip.decompress(part)
    yield read(text)


def _labels(entries: tuple[Entry, ...], size: int) -> dict[str, Any]:
    """Beside the labels, each key that was given has a column, to filter and plot by."""
    options = {key: value for entry in entries for key, value in entry.options.items() if key != "size"}
    if "interval" in entries[0].options:  # the chain's, and an estimator has a key of this name too
        options |= {"chain_interval": entries[0].options["interval"], "interval": entries[-1].options.get("interval")}
    plain = {key: value for key, value in options.items() if isinstance(value, int | float | str)}
    return {**{name: entry.label for name, entry in zip(LABELS, entries, strict=True)}, "true_size": size, **plain}


def _columns(measures: Mapping[str, Measured]) -> dict[str, float | None]:
    pairs = (
        (name + end, each) for name, both in measures.items() for end, each in zip(("", "_mcse"), both, strict=True)
    )
    return {name: None if value is None else float(f"{value:.{_DIGITS}g}") for name, value in pairs}
