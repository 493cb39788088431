"""Asking for files."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QWidget

from unecho._files.formats import READABLE_SUFFIXES

_SOUNDS = f"Sounds and videos ({' '.join(f'*{suffix}' for suffix in READABLE_SUFFIXES)});;All files (*)"


def ask_for_sound(parent: QWidget, title: str, beside: Path | None = None) -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(beside.parent) if beside else "", _SOUNDS)
    return Path(name) if name else None


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def ask_where_to_save(parent: QWidget, title: str, suggestion: str) -> Path | None:
    name, _ = QFileDialog.getSaveFileName(parent, title, suggestion, f"*{Path(suggestion).suffix};;All files (*)")
    return Path(name) if name else None
