"""What the analysis of a survey shows: a first page that stands alone, and an appendix."""

from dataclasses import replace

from netcrc.analysis.pages.appendix import appendix
from netcrc.analysis.pages.first_page import first_page
from netcrc.analysis.result import Analysis
from netcrc.report import page_of
from netcrc.report.page import Page


@page_of.register
def analysis_page(analysis: Analysis) -> Page:
    page = first_page(analysis)
    return replace(page, sections=[*page.sections, *appendix(analysis)])
