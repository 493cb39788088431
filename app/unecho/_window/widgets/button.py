"""Push buttons."""

from PySide6.QtWidgets import QPushButton


class Button(QPushButton):
    """The primary one is what the user most likely wants next, and stands out. A quiet one looks like a link."""

    def __init__(
        self, text: str, tooltip: str = "", *, primary: bool = False, quiet: bool = False, checkable: bool = False
    ) -> None:
        super().__init__(text)
        self.setToolTip(tooltip)
        self.setCheckable(checkable)
        self.setAutoDefault(primary)
        self.setObjectName("primary" if primary else "quiet" if quiet else "")
