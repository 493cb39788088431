"""Who uses unecho, and whether the microphone is muted."""

from PySide6.QtWidgets import QWidget

from unecho._live.snapshot import Snapshot
from unecho._window.widgets.layout import form
from unecho._window.widgets.text import Line, Text


class Facts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.apps, self.muted = Line(style="title"), Line(style="title")
        self.setLayout(layout := form())
        layout.setVerticalSpacing(4)
        for title, value in {"Used by": self.apps, "Muted": self.muted}.items():
            value.setAccessibleName(title)
            layout.addRow(Text(title, "caption"), value)

    def show_snapshot(self, snapshot: Snapshot | None, *, has_cable: bool) -> None:
        """Of the service, if one runs."""
        users = list(snapshot.apps) if snapshot else []
        if snapshot and (has_cable or (snapshot.cable and not snapshot.offered)):
            users.append("the cable")
        self.apps.setText(", ".join(users) or "No app")
        if snapshot and snapshot.input:
            self.muted.setText("Yes, nobody hears you" if snapshot.muted else "No")
        else:
            self.muted.setText("–")
