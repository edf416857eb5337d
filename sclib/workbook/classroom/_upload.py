"""The explorer for a user's own file: an upload button, and controls that follow its columns."""

import io
from typing import Any

import pandas as pd

from sclib.applied.reading import doubt_order, read_table, refuse_doubts
from sclib.datasets import load
from sclib.workbook.classroom._explorer import CONTROL_STYLE, Explorer, as_html, widgets_of
from sclib.workbook.explorers import ImpossibleError, own_data, refusals

_TYPED = ("time", "sheet", "encoding", "sep", "where", "missing", "zero", "table")
_CHOSEN: dict[str, dict[str, Any]] = {
    "dayfirst": {"find out": "", "True (day first)": True, "False (month first)": False},
    "decimal": {"find out": "", ". (point)": ".", ", (comma)": ","},
    "frequency": {"find out": "", "Y (years)": "Y", "Q (quarters)": "Q", "M (months)": "M"},
    "layout": {"find out": "", "grid": "grid", "across": "across", "down": "down"},
}


def explore_upload(caption: str) -> None:
    """Show the explorer for an uploaded file. It starts on the Nile.

    Parameters
    ----------
    caption : str
        Markdown.
    """
    Upload().explorer.show(caption)


class Upload:
    """Reads the file whenever it or a reading option changes, and hands the table to `own_data`."""

    def __init__(self) -> None:
        import ipywidgets as widgets

        typed = {"continuous_update": False, "placeholder": "find out", **CONTROL_STYLE}
        self.file = widgets.FileUpload(description="Upload a file", layout={"flex": "0 0 186px"})
        # Labelled as read_table's arguments are, because its messages ask for them by name.
        self.options = {
            **{name: widgets.Text(description=name, **typed) for name in _TYPED},
            **{
                name: widgets.Dropdown(description=name, options=options, **CONTROL_STYLE)
                for name, options in _CHOSEN.items()
            },
        }
        self.notes = widgets.HTML(as_html("Showing the Nile."))
        self.y = widgets.Dropdown(description="response", options=["flow"], **CONTROL_STYLE)
        self.x = widgets.SelectMultiple(description="regressors", rows=3, **CONTROL_STYLE)
        self._table: pd.DataFrame | str = load("nile")  # or the reason why there is none
        options = widgets.Box(list(self.options.values()), layout={"flex_flow": "row wrap"})
        options.add_class("sclib-controls")
        reading = widgets.Accordion([options], titles=["How to read the file"])
        own = widgets_of(own_data, breaks="verdict")
        shown = [self.y, self.x, *own.values()]
        self.explorer: Explorer = Explorer(self._draw, {"y": self.y, "x": self.x, **own}, shown)
        self.explorer.box = widgets.VBox(
            [widgets.HBox([self.file, self.notes]), reading, self.explorer.box]
        )
        self.file.observe(self._start_afresh, "value")
        for widget in self.options.values():
            widget.observe(self._read, "value")

    def _draw(self, **settings: Any) -> Any:
        if isinstance(self._table, str):
            raise ImpossibleError(self._table)
        if self.file.value:  # a long series takes seconds, and the old verdict is not about it
            self.explorer._instead("Working…")
        with refusals():
            refuse_doubts(self._table, [settings["y"], *settings["x"]])
            if settings["y"] is not None:  # the reader's notes already hold the warning
                doubt_order(self._table, self._table[settings["y"]])
        return own_data(self._table, **settings)

    def _start_afresh(self, change: Any) -> None:
        """What settled the last file would misread this one in silence."""
        self.explorer.paused = True
        for widget in self.options.values():
            widget.value = ""
        self.explorer.paused = False
        self._read(change)

    def _read(self, _change: Any) -> None:
        if not self.file.value or self.explorer.paused:
            return
        upload = self.file.value[0]
        self.notes.value = as_html(f"File: {upload['name']}")
        self.explorer._instead("Reading the file…")
        options = {name: w.value for name, w in self.options.items() if w.value != ""}
        try:
            with refusals():
                self._table = table = read_table(io.BytesIO(upload["content"]), **options)
        except ImpossibleError as reason:
            self._table, table = str(reason), pd.DataFrame()
        self.notes.value = as_html(f"File: {upload['name']}", *table.attrs.get("notes", ()))
        columns = list(table.select_dtypes("number"))
        self.explorer.paused = True  # until all controls describe the new table
        self.y.options, self.x.options, self.x.value = columns, columns, ()
        self.y.value = columns[0] if columns else None
        self.explorer.paused = False
        self.explorer.redraw()
