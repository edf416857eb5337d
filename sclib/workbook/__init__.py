"""What the notebooks use: their set-up, captioned figures, explorers and the claims ledger."""

from sclib.workbook import explorers
from sclib.workbook._explorer import explore
from sclib.workbook._ledger import Ledger
from sclib.workbook._notebook import setup, show
from sclib.workbook._upload import explore_upload

__all__ = ["Ledger", "explore", "explore_upload", "explorers", "setup", "show"]
