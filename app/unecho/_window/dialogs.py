"""Asking for files."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

_SOUNDS = "Sounds (*.wav *.flac *.ogg *.aif *.aiff *.mp3);;All files (*)"


def ask_for_sound(parent: QWidget, title: str, beside: Path | None = None) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(beside.parent) if beside else "", _SOUNDS)
    return Path(name) if name else None


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def ask_where_to_save(parent: QWidget, title: str, suggestion: str) -> Path | None:
    name, _ = QFileDialog.getSaveFileName(parent, title, suggestion, f"*{Path(suggestion).suffix}")
    return Path(name) if name else None
