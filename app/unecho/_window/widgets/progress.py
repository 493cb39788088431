"""A thin progress bar."""

from PySide6.QtWidgets import QProgressBar


class Progress(QProgressBar):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setTextVisible(False)
