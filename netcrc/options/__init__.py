"""Every option of every command, declared once for the terminal and the local page.

`commands` has the declarations, and `parsing` what they are made of. `netcrc --help` loads both, so neither may
import numpy.
"""

from netcrc.options.commands import COMMANDS
from netcrc.options.parsing import Command, Option, keywords_for

__all__ = ["COMMANDS", "Command", "Option", "keywords_for"]
