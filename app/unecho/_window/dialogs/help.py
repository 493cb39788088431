"""The manual's pages, and the version."""

from importlib import metadata

from PySide6.QtCore import Qt, QUrl
from PySide6.QtWidgets import QDialog, QMessageBox, QTextBrowser, QWidget

from unecho._core.assets import asset_path
from unecho._window.widgets.layout import column

_SIZE_PX = (900, 560)


class ManualDialog(QDialog):
    def __init__(self, parent: QWidget, page: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("unecho's manual")
        self.browser = QTextBrowser()
        self.browser.document().setDocumentMargin(16)
        self.browser.setSource(QUrl.fromLocalFile(asset_path(".").parent / "docs" / page))
        self.setLayout(column(self.browser))
        self.resize(*_SIZE_PX)


def message_box(parent: QWidget | None, headline: str, text: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "unecho", headline, QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setInformativeText(text)
    return box


def about_box(parent: QWidget) -> QMessageBox:
    try:
        version = metadata.version("unecho")
    except metadata.PackageNotFoundError:
        version = "(run from its source)"
    return message_box(parent, f"unecho {version}", "A real-time acoustic echo canceller, under the MIT licence.")
