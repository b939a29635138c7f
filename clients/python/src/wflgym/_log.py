"""The package's log. Python prints its warnings and errors on standard error unless the program sets logging up."""

import logging

log = logging.getLogger("wflgym")
