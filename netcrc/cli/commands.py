"""What each command does with its options. Each imports its work when it runs, so that --help stays quick."""

import shutil
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import netcrc
from netcrc.cli.progress import counting, progress_bar
from netcrc.options import COMMANDS, Command, keywords_for
from popsize.results import Finding, InputError

if TYPE_CHECKING:
    from netcrc.report import Reportable

Given = dict[str, Any]  # the values of the options that the user gave, by keyword


def run(command: Command, given: Given) -> None:
    """Run the command, and name the files that it replaced, even if it then failed."""
    from netcrc.files import recording_writes

    with recording_writes() as written:
        try:
            _WORK[command.name](given)
        finally:
            for path, replaced in written.items():
                if replaced:
                    tell(f"This replaced the earlier {path}")


def tell(message: str) -> None:
    """A message for the user, apart from the result."""
    from netcrc.report.terminal import inert

    print(inert(message), file=sys.stderr, flush=True)


def _shows_details(given: Given) -> bool:
    """The one screen shows no rival estimates, so they need not be computed for it."""
    return not given.keys().isdisjoint(["full", "json", "csv", "report"])


def _analyse(given: Given) -> None:
    _check_files("analyse", given)
    survey = netcrc.read_survey(**keywords_for(netcrc.read_survey, given))
    analysis = netcrc.analyse(survey, details=_shows_details(given), **keywords_for(netcrc.analyse, given))
    if workbook := given.get("workbook"):
        analysis.write_workbook(workbook)
    _deliver(analysis, given)
    if workbook:
        tell(f"The workbook is in {workbook.absolute()}")


def _estimate(given: Given) -> None:
    from netcrc.counts import analyse_counts
    from netcrc.reading.counts.register import is_inline

    _check_files("estimate", given, [] if is_inline(given["source"]) else [Path(given["source"])])
    _deliver(analyse_counts(**keywords_for(analyse_counts, given)), given)


def _recapture(given: Given) -> None:
    _check_files("recapture", given)
    _deliver(
        netcrc.analyse_sources(details=_shows_details(given), **keywords_for(netcrc.analyse_sources, given)), given
    )


def _combine(given: Given) -> None:
    after_sites = [Path(str(file).partition("=")[2]) for file in given["source"] if "=" in str(file)]
    _check_files("combine", given, after_sites)
    _deliver(netcrc.analyse_estimates(**keywords_for(netcrc.analyse_estimates, given)), given)


def _plan(given: Given) -> None:
    of_pilot = {keyword: value for keyword, value in keywords_for(netcrc.read_survey, given).items() if value}
    if of_pilot and "pilot" not in given:
        flag = next(iter(of_pilot)).replace("_", "-")
        raise InputError(f"--{flag} is for a pilot survey.\nAdd --pilot, or leave it out.", option="pilot")
    _check_files("plan", given)
    keywords = keywords_for(netcrc.plan_survey, given)
    if "pilot" in given:
        keywords["pilot"] = netcrc.read_survey(given["pilot"], **of_pilot)
    with counting("Planning", "surveys simulated") as count:
        plan = netcrc.plan_survey(**keywords, progress=count)
    _deliver(plan, given)


def _study(given: Given) -> None:
    from netcrc.studies.folder import OUTPUTS, RECORD
    from netcrc.studies.study import read_study

    folder = given["out"]
    if "csv" in given or "report" in given:
        in_folder = [folder / name for name in (RECORD, *OUTPUTS)]
        _check_files("study", given, [*read_study(given["study"]).inputs, *in_folder])
    try:
        with progress_bar("Study") as show:
            result = netcrc.run_study(**keywords_for(netcrc.run_study, given), progress=show)
    except KeyboardInterrupt:
        tell("Stopped. Finished work is kept: give the same command to go on, or add --summarise to see it.")
        raise
    _deliver(result, given | {"title": None})  # the result has the title already
    if "summarise" not in given:
        tell(f"The folder {folder.absolute()} has {', '.join(OUTPUTS)}")


def _simulate(given: Given) -> None:
    from netcrc.cli.simulate import simulate

    simulate(given)


def _pseudonymise(given: Given) -> None:
    from netcrc.reading.pseudonyms import is_exposed, read_key

    _check_files("pseudonymise", given)
    key_file = given["key_file"]
    write = _pseudonymise_list if "list" in given else _pseudonymise_survey
    write(given, read_key(key_file))
    if is_exposed(key_file):
        tell(f"! Other users of this computer can read the key. Make it yours alone: chmod 600 {key_file}")


def _pseudonymise_list(given: Given, key: bytes) -> None:
    from netcrc.files import write_file
    from netcrc.reading.options import several
    from netcrc.reading.sources.overlaps import SourceOptions
    from netcrc.reading.sources.pseudonyms import pseudonymise_list

    of_reading = ("code", "missing", "sheet", "leading_zeros", "encoding")
    for keyword in sorted(given.keys() - {*of_reading, "source", "list", "out", "key_file", "keep", "short_codes"}):
        raise InputError(f"--{keyword.replace('_', '-')} is for a survey.\nLeave it out, or --list.", option=keyword)
    options = SourceOptions(
        code=tuple(several(given.get("code"))),
        by=tuple(dict.fromkeys(given.get("keep", ()))),
        missing=tuple(given.get("missing", ())),
        sheet=tuple(given.get("sheet", ())),
        leading_zeros=given.get("leading_zeros"),
        encoding=given.get("encoding"),
    )
    listed = pseudonymise_list(given["source"], options, key, given.get("short_codes"))
    write_file(given["out"], listed.text, private=True)
    _tell_how_read(listed.how_read, listed.findings)
    tell(f"The list of {listed.codes:,} codes is in {given['out'].absolute()}")


def _tell_how_read(how_read: str, findings: Iterable[Finding]) -> None:
    tell(f"Read as: {how_read}")
    for finding in findings:  # the details too, since the new file will not show them
        tell(f"{'!' if finding.severity == 'warning' else '-'} {finding.message} {finding.advice}".rstrip())


def _pseudonymise_survey(given: Given, key: bytes) -> None:
    from netcrc.files import write_file
    from netcrc.reading import pseudonyms
    from netcrc.reading.options import ReadingOptions
    from netcrc.reading.surveys.assembly import read_identified

    out = given["out"]
    identified = read_identified(given["source"], ReadingOptions.from_keywords(given))
    table = pseudonyms.pseudonymise(identified, key, **keywords_for(pseudonyms.pseudonymise, given))
    write_file(out, table, private=True)

    survey = identified.survey
    _tell_how_read(str(survey.how_read), survey.findings)
    if pairs := len(survey.near_duplicates):
        tell(
            f"! Pairs of codes that are nearly the same: {pairs:,}. Their pseudonyms are not, so check them now, "
            "with netcrc analyse --review."
        )
    tell(f"The survey of {survey.participants:,} participants is in {out.absolute()}")
    rate = pseudonyms.collision_rate(survey.collision_rate, given.get("short_codes"))
    if rate is not None and not pseudonyms.carries_rate(survey, given.get("short_codes")):
        tell(f"Analyse it with --collision-rate {rate:.6g}")


def _questionnaire(given: Given) -> None:
    import textwrap

    from netcrc.questionnaire import Questionnaire, parse_multiplier, parse_trait, sharing_advice, write_form
    from netcrc.report.terminal import inert

    questions = (*map(parse_trait, given.get("trait", ())), *map(parse_multiplier, given.get("multiplier", ())))
    form = Questionnaire(user_questions=questions, **keywords_for(Questionnaire, given))
    write_form(form, given["out"])
    print(inert(f"The form is in {given['out'].absolute()}"))
    next_step = (
        "Before you upload it to KoBo, ODK Central or SurveyCTO, replace its consent text with the one that your "
        "ethics committee approved. The sheet 'about' says what else you may change."
    )
    for paragraph in (*sharing_advice(form.digits, form.size), next_step):
        print(f"\n{textwrap.fill(paragraph, 79, break_on_hyphens=False)}")


def _app(given: Given) -> None:
    import threading
    import webbrowser

    from netcrc.app.server import LocalServer

    with LocalServer(**keywords_for(LocalServer, given)) as server:
        print(server.address, flush=True)
        if given.get("port", 0) not in (0, server.port):
            tell(f"Port {given['port']} is in use or not allowed, so the page is on port {server.port}.")
        tell("The page is at this address, which is also its password. Press Ctrl-C here to stop it.")
        if "no_browser" not in given:
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        server.run()


_WORK: dict[str, Callable[[Given], None]] = {
    "analyse": _analyse,
    "app": _app,
    "combine": _combine,
    "estimate": _estimate,
    "plan": _plan,
    "pseudonymise": _pseudonymise,
    "questionnaire": _questionnaire,
    "recapture": _recapture,
    "simulate": _simulate,
    "study": _study,
}


def _check_files(command: str, given: Given, further_inputs: Iterable[Path] = ()) -> None:
    """Refuse an output that cannot be written, or would replace an input, now and not after the work is done."""
    from netcrc.files import check_outputs
    from netcrc.reading.cells.sources import list_files

    if "report" in given:
        from netcrc.report.pdf import find_browser, is_pdf

        if is_pdf(given["report"]):
            find_browser()
    if "workbook" in given:
        from netcrc.report.workbook import check_name

        check_name(given["workbook"])
    files: dict[str, list[Path]] = {"read": [*further_inputs], "written": []}
    for option in COMMANDS[command].options:
        if option.type.file and option.keyword in given:
            files[option.type.file] += given[option.keyword] if option.repeats else [given[option.keyword]]
    check_outputs(files["written"], list_files(files["read"]))


def _deliver(result: "Reportable", given: Given) -> None:
    csv, report, title = given.get("csv"), given.get("report"), given.get("title")
    # Files come first, so that a failure to write leaves no result on standard output.
    if csv:
        result.write_csv(csv)
    if report:
        result.write_report(report, title=title)
    if "json" in given:
        print(result.to_json(), flush=True)
    else:
        print(result.to_text(full="full" in given, width=shutil.get_terminal_size().columns), flush=True)
    if csv:
        tell(f"The table is in {csv.absolute()}")
    if report:
        tell(f"The report is in {report.absolute()}")
    elif title:
        tell("The title is for a report. Add --report FILE to write one.")
