"""Marks for what a test needs of the system."""

import sys

import pytest


def not_on_windows(reason):
    return pytest.mark.skipif(sys.platform == "win32", reason=reason)


posix_signals = not_on_windows("Windows cannot send this signal to another process")


def as_file_name(text):
    """Without the signs that Windows does not allow."""
    return text.translate(str.maketrans("<>", "()")) if sys.platform == "win32" else text


def make_link(link, target):
    """A symbolic link takes a privilege on Windows."""
    (link.hardlink_to if sys.platform == "win32" else link.symlink_to)(target)
