"""What the notebooks use: their set-up, captioned figures and the claims ledger."""

from sclib.workbook._ledger import Ledger
from sclib.workbook._notebook import setup, show

__all__ = ["Ledger", "setup", "show"]
