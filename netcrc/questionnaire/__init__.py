"""What to ask in the field, as an XLSForm whose exports the reader knows."""

from netcrc.questionnaire.form import Questionnaire, parse_multiplier, parse_trait, sharing_advice
from netcrc.questionnaire.workbook import write_form

__all__ = ["Questionnaire", "parse_multiplier", "parse_trait", "sharing_advice", "write_form"]
