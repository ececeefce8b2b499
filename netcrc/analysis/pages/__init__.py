"""What the analysis of a survey shows: a first page that stands alone, an appendix, and a workbook."""

from dataclasses import replace

from netcrc.analysis.pages.appendix import appendix
from netcrc.analysis.pages.first_page import first_page
from netcrc.analysis.pages.workbook import workbook
from netcrc.analysis.result import Analysis
from netcrc.report import page_of
from netcrc.report.page import Page
from netcrc.report.workbook import sheets_of

sheets_of.register(Analysis, workbook)


@page_of.register
def analysis_page(analysis: Analysis) -> Page:
    page = first_page(analysis)
    return replace(page, sections=[*page.sections, *appendix(analysis)])
