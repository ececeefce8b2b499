"""Running a study, or what is left of it, or opening what an earlier run left."""

import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any, TypeAlias

from netcrc.files import for_excel, write_file
from netcrc.studies import page  # noqa: F401 (it registers the result's page)
from netcrc.studies.folder import REPORT, SUBSETS, SUMMARY, Folder, find_folder, open_folder
from netcrc.studies.result import StudyResult, study_findings
from netcrc.studies.study import Study, read_study
from netcrc.studies.summary import Row, summary_rows
from netcrc.studies.tasks import Task, divide, needs_preparing, prepare, run_task
from netcrc.studies.workers import Map, Workers
from popsize.results import InputError
from popsize.seeds import Rng, seed_from

Progress: TypeAlias = Callable[[int, int], object]  # told the tasks done, and their number in all


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    replicates: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    rng: Rng = None,
    progress: Progress | None = None,
    title: str | None = None,
    summarise: bool = False,
) -> StudyResult:
    """Run a simulation study: each estimator on each population, under each design and set of habits.

    Parameters
    ----------
    study : str, path-like or mapping
        A study file in TOML, or a dictionary with its keys. In a dictionary, an estimator can be your own function.
    out : str or path-like, optional
        A folder for the tables and the report, in which a study that was stopped goes on. If it is finished, by this
        or any earlier version, its stored result is given. By default nothing is kept.
    replicates : int, optional
        The data sets for each scenario, in place of the study's own number.
    jobs : int, optional
        The processes to use, by default one for each core. It changes no result.
    scheduler : str, optional
        The address of a Dask cluster, to use in place of `jobs`. It changes no result.
    rng : int or numpy.random.Generator, optional
        The seed, in place of the study's own. Without either it is the folder's, or is drawn.
    progress : callable, optional
        Called with the number of tasks done and their number in all.
    title : str, optional
        The report's title, in place of the study's own.
    summarise : bool, default False
        Whether to run and write nothing, and give the result of the replicates that `out` holds so far.

    Returns
    -------
    StudyResult
        Bias, error and coverage in each scenario, with their Monte Carlo errors.

    Raises
    ------
    InputError
        If the study has a mistake, which is looked for before any of it runs, or if `out` holds another study.

    Examples
    --------
    >>> import netcrc
    >>> study = {
    ...     "population": {"size": 500, "counts": "poisson", "mean": 1.5},
    ...     "estimator": {"method": ["chao", "turing"], "interval": "none"},
    ... }
    >>> result = netcrc.run_study(study, replicates=100, jobs=1, rng=1)
    >>> summary = result.to_frame()
    >>> summary["estimator"].tolist()
    ['chao', 'turing']
    >>> bool(summary["relative_bias"].abs().max() < 0.05)
    True
    """
    checked = read_study(study, replicates=replicates, title=title)
    if rng is not None:
        checked = replace(checked, seed=seed_from(rng))
    workers = Workers(jobs, scheduler)
    if summarise:
        return _summarise_so_far(checked, out)
    if out is None:
        with tempfile.TemporaryDirectory() as scratch:
            folder = open_folder(Path(scratch), checked)
            return _result(checked, folder, _run_the_rest(checked, folder, workers, progress))

    folder = open_folder(Path(out), checked)
    rows = _finished_rows(checked, folder)
    if rows is None:
        rows = _run_the_rest(checked, folder, workers, progress, meanwhile=_load_plotting)
        folder.join_parts()
    elif not folder.has_results():
        folder.join_parts()
    result = _result(checked, folder, rows)
    _write_outputs(result, folder)
    return result


def _summarise_so_far(study: Study, out: str | os.PathLike[str] | None) -> StudyResult:
    folder = None if out is None else find_folder(Path(out), study)
    rows = summary_rows(study, folder.stored_rows()) if folder else ()
    if not folder or not rows:
        raise InputError(
            f"{out or 'The study'}: there is no finished work to summarise.\n"
            "Give the folder of a study that has begun, or leave out --summarise to run it.",
            option="summarise",
        )
    return _result(study, folder, rows)


def _finished_rows(study: Study, folder: Folder) -> tuple[Row, ...] | None:
    """The stored summary, or None if there is work to do. Other software's work is never added to."""
    if not folder.other_software and not folder.has_results():
        return None
    rows = summary_rows(study, folder.stored_rows())
    done = sum(row.measures["replicates"] for row in rows)
    if done == study.estimates:
        return rows
    if not folder.other_software:
        return None
    raise InputError(
        f"{folder.path}: this study is unfinished, with {done:,} of {study.estimates:,} estimates. It was begun with "
        f"{folder.other_software}. To go on would mix the numbers of two versions.\n"
        "To start afresh, choose a new folder with --out. To see the results so far, add --summarise.",
        option="out",
    )


def _run_the_rest(
    study: Study,
    folder: Folder,
    workers: Workers,
    progress: Progress | None,
    meanwhile: Callable[[], object] = lambda: None,
) -> tuple[Row, ...]:
    """Whatever this process does before the first task or after the last, every worker waits for.

    So it summarises the parts as they come, and calls `meanwhile` once the workers are busy.
    """
    tasks = list(divide(study, folder.seed))
    missing = [task for task in tasks if not folder.has_part(task.name)]
    with workers.started(len(missing)) as run:
        finished = run(run_task, _prepared(missing, run))
        with closing(finished):
            parts = _parts_in_order(tasks, missing, finished, folder, progress or (lambda done, total: None))
            first_part = next(parts)
            meanwhile()
            return summary_rows(study, folder.rows_of(chain([first_part], parts)))


def _load_plotting() -> None:
    """It takes half as long as the report."""
    for module in ("matplotlib.figure", "matplotlib.backends.backend_svg", "netcrc.report.html"):
        import_module(module)


def _prepared(tasks: list[Task], run: Map) -> list[Task]:
    """Every model is calibrated first, so that targets which cannot be met stop the study at its start."""
    task_by_population = {task.population_number: task for task in tasks if needs_preparing(task.population)}
    sources = dict(run(prepare, task_by_population.values())) if task_by_population else {}
    return [task.with_source(sources.get(task.population_number, task.population.source)) for task in tasks]


def _parts_in_order(
    tasks: list[Task], missing: list[Task], finished: Iterator[tuple[str, bytes]], folder: Folder, progress: Progress
) -> Iterator[str]:
    """Keep each part when it is finished, and give the parts' names in the order of the study."""
    awaited = {task.name for task in missing}
    progress(len(tasks) - len(awaited), len(tasks))
    for task in tasks:
        while task.name in awaited:
            name, part = next(finished)
            folder.keep_part(name, part)
            awaited.remove(name)
            progress(len(tasks) - len(awaited), len(tasks))
        yield task.name
    next(finished, None)  # lets the workers end in peace, so that the next study can use them


def _result(study: Study, folder: Folder, rows: tuple[Row, ...]) -> StudyResult:
    provenance = {"version": folder.record["netcrc_version"], "seed": folder.seed, **study.settings}
    return StudyResult(study.title, rows, tuple(study_findings(study, rows, folder.other_software)), provenance)


def _write_outputs(result: StudyResult, folder: Folder) -> None:
    """What other software wrote stays as it is."""

    def write_subsets(path: Path) -> None:
        bounded = result.subsets().replace(float("inf"), float("nan"))
        write_file(path, for_excel(bounded.to_csv(index=False)))

    for name, write in ((SUBSETS, write_subsets), (SUMMARY, result.write_csv), (REPORT, result.write_report)):
        if not (folder.other_software and (folder.path / name).exists()):
            write(folder.path / name)
    folder.remove_drafts()
