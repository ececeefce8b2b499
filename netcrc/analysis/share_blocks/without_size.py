"""The page of a survey that has no names, and so is only about shares or multipliers."""

from netcrc.analysis.result import Analysis
from netcrc.analysis.share_blocks.appendix import appendix_sections
from netcrc.analysis.share_blocks.first_page import first_page_sections, methods_sentence, percent
from netcrc.analysis.survey_blocks import DESIGNS, survey_blocks
from netcrc.report.page import Page, Risk, Section
from netcrc.report.size import size_headline
from popsize.results import counted

_RISKS = (
    Risk("People who have no ties to those who took part are not represented.", "either way"),
    Risk("People may not tell what they are ashamed of, or what they do not know.", "either way"),
)


def page_without_size(analysis: Analysis, footer: str) -> Page:
    """It leads with the first trait's share, or else with the first multiplier."""
    survey, leading = analysis.survey, analysis.traits[0] if analysis.traits else None
    if leading and leading.levels:
        share = analysis.shares[leading.main_level]
        title, answer = f"Share with {share.trait} = {share.level}", str(share)
        headline = "No estimate" if share.share is None else f"About {percent(share.share)}%"
    elif analysis.multipliers:
        estimate = analysis.multipliers[0]
        title, answer = f"Population size by the multiplier {estimate.column}", str(estimate)
        headline = size_headline(estimate, survey.participants)
    else:
        title, answer, headline = "Shares", "no estimate: nobody gave an answer", "No estimate"
    interviewed = f"{counted(survey.participants, 'participant')} ({DESIGNS[survey.design]})."
    sections = [
        *first_page_sections(analysis),
        Section("The survey", list(survey_blocks(survey))),
        *appendix_sections(analysis),
    ]
    analysed = f"The survey was analysed as a {DESIGNS[survey.design]} with netcrc {analysis.provenance['version']}."
    return Page(
        title,
        answer,
        [interviewed],
        analysis.findings,
        sections,
        footer,
        headline=headline,
        statement=f"{title}: {answer}.",
        background=f"The survey had {interviewed}",
        risks=_RISKS,
        methods=f"{analysed} {methods_sentence(analysis)}",
    )
