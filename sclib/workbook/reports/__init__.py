"""What the report templates call: models read from a file, and the reports on them."""

from sclib.workbook.reports import _report
from sclib.workbook.reports._event import EventReport
from sclib.workbook.reports._model import FileModel, read_model
from sclib.workbook.reports._models import FileModels, read_models
from sclib.workbook.reports._monitoring import MonitoringReport
from sclib.workbook.reports._panel import PanelReport
from sclib.workbook.reports._panel_model import FilePanel, read_panel
from sclib.workbook.reports._power import PowerReport
from sclib.workbook.reports._screening import ScreeningReport
from sclib.workbook.reports._stability import StabilityReport

__all__ = [
    "EventReport",
    "FileModel",
    "FileModels",
    "FilePanel",
    "MonitoringReport",
    "PanelReport",
    "PowerReport",
    "ScreeningReport",
    "StabilityReport",
    "read_model",
    "read_models",
    "read_panel",
]

#: ``sclib report``, for the command line alone.
report = _report
