"""The icon in the desktop's tray, which stands for the service."""

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QGuiApplication, QIcon, QPainter
from PySide6.QtWidgets import QMenu, QSystemTrayIcon, QWidget

from unecho._window import status
from unecho._window.controller import Controller
from unecho._window.status_tracker import service_context
from unecho._window.theme import DARK, Tone

_ICON_PX = 64
_DOT_RADIUS_PX = 14


class Tray(QSystemTrayIcon):
    open_asked = Signal()
    quit_asked = Signal()

    def __init__(self, parent: QWidget, controller: Controller) -> None:
        super().__init__(parent)
        self._controller = controller
        self._shown: status.Status | None = None
        self._noise_reduction_when_on = 1.0
        self._menu = QMenu(parent)
        self.state = self._menu.addAction("")
        self.state.setEnabled(False)
        self._menu.addSeparator()
        self.bypass = self._menu.addAction("Bypass")
        self.bypass.setCheckable(True)
        self.bypass.triggered.connect(lambda on: controller.set_bypass(on, of_service=True))
        self.noise_reduction = self._menu.addAction("Noise reduction")
        self.noise_reduction.setCheckable(True)
        self.noise_reduction.triggered.connect(self._switch_noise_reduction)
        self.open = self._menu.addAction("Open unecho", self.open_asked.emit)
        self.quit = self._menu.addAction("Quit", self.quit_asked.emit)
        self.setContextMenu(self._menu)
        self.activated.connect(self._on_click)
        self.show_state()

    def show_state(self) -> None:
        run = self._controller.link.connected
        shown = status.describe(run.snapshot, service_context(self._controller)) if run else status.NO_SERVICE
        self.bypass.setEnabled(run is not None)
        self.bypass.setChecked(bool(run and run.snapshot.bypass))
        settings = self._controller.settings
        self.noise_reduction.setEnabled(settings.can_enhance)
        self.noise_reduction.setChecked(settings.noise_reduction > 0)
        self._noise_reduction_when_on = settings.noise_reduction or self._noise_reduction_when_on
        if self._shown is None or shown.tone != self._shown.tone:
            self.setIcon(_with_dot(shown.tone))
        if shown != self._shown:
            self.state.setText(shown.headline)
            self.setToolTip(f"unecho: {shown.headline}")
        self._shown = shown

    def _switch_noise_reduction(self, on: bool) -> None:
        self._controller.change_settings(noise_reduction=self._noise_reduction_when_on if on else 0)

    def _on_click(self, reason: QSystemTrayIcon.ActivationReason) -> None:
        if reason == self.ActivationReason.Trigger:
            self.open_asked.emit()


def _with_dot(tone: Tone) -> QIcon:
    picture = QGuiApplication.windowIcon().pixmap(_ICON_PX)
    centre = picture.deviceIndependentSize().width() - _DOT_RADIUS_PX
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.GlobalColor.black)
        painter.setBrush(DARK.colour(tone))
        painter.drawEllipse(QPointF(centre, centre), _DOT_RADIUS_PX - 1, _DOT_RADIUS_PX - 1)
    return QIcon(picture)
