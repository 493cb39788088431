"""The control channel on Windows. Pipes have one namespace for all users, and by default anyone may open one."""

# ruff: noqa: E402
import sys

assert sys.platform == "win32"  # tells mypy

import _winapi
import ctypes
from ctypes import wintypes
from functools import cache
from multiprocessing import connection
from typing import Any

from unecho._core.errors import UnechoError

_CURRENT_PROCESS = wintypes.HANDLE(-1)
_TOKEN_QUERY, _TOKEN_USER = 0x8, 1
_KERNEL_OBJECT, _OWNER = 6, 0x1
_REJECT_REMOTE_CLIENTS = 0x8
_BUFFER_BYTES = 8192

# Of our own, since the functions of ctypes.windll are shared with the rest of the program.
_advapi, _kernel = ctypes.WinDLL("advapi32"), ctypes.WinDLL("kernel32")


class _SecurityAttributes(ctypes.Structure):
    _fields_ = (("length", wintypes.DWORD), ("descriptor", wintypes.LPVOID), ("inherits", wintypes.BOOL))


class Listener(connection.PipeListener):  # type: ignore[name-defined,misc]
    """Lets in only this user, on this machine."""

    def _new_handle(self, first: bool = False) -> int:
        return _winapi.CreateNamedPipe(
            self._address,
            _winapi.PIPE_ACCESS_DUPLEX | _winapi.FILE_FLAG_OVERLAPPED | _winapi.FILE_FLAG_FIRST_PIPE_INSTANCE * first,
            _winapi.PIPE_TYPE_MESSAGE | _winapi.PIPE_READMODE_MESSAGE | _REJECT_REMOTE_CLIENTS,
            _winapi.PIPE_UNLIMITED_INSTANCES,
            _BUFFER_BYTES,
            _BUFFER_BYTES,
            _winapi.NMPWAIT_WAIT_FOREVER,
            ctypes.addressof(_private_attributes()),
        )


def connect(name: str) -> Any:
    """Raises OSError where nothing listens, and UnechoError where another user does."""
    pipe = connection.Client(name)
    if _owner(pipe.fileno()) != own_sid():
        pipe.close()
        raise UnechoError(f'"{name}" belongs to another user. End the program that holds it, or restart Windows.')
    return pipe


@cache
def own_sid() -> str:
    token, user, size = wintypes.HANDLE(), (wintypes.LPVOID * 32)(), wintypes.DWORD()
    _check(_advapi.OpenProcessToken(_CURRENT_PROCESS, _TOKEN_QUERY, ctypes.byref(token)))
    try:
        _check(_advapi.GetTokenInformation(token, _TOKEN_USER, user, ctypes.sizeof(user), ctypes.byref(size)))
    finally:
        _kernel.CloseHandle(token)
    return _sid_text(wintypes.LPVOID(user[0]))


@cache
def _private_attributes() -> _SecurityAttributes:
    """The owner is spelled out, since that of an elevated process would be the administrators."""
    descriptor, text = wintypes.LPVOID(), f"O:{own_sid()}D:P(A;;GA;;;{own_sid()})"
    _check(_advapi.ConvertStringSecurityDescriptorToSecurityDescriptorW(text, 1, ctypes.byref(descriptor), None))
    return _SecurityAttributes(ctypes.sizeof(_SecurityAttributes), descriptor, False)


def _owner(handle: int) -> str:
    owner, descriptor = wintypes.LPVOID(), wintypes.LPVOID()
    parts = ctypes.byref(owner), None, None, None, ctypes.byref(descriptor)
    if code := _advapi.GetSecurityInfo(wintypes.HANDLE(handle), _KERNEL_OBJECT, _OWNER, *parts):
        raise ctypes.WinError(code)
    try:
        return _sid_text(owner)
    finally:
        _kernel.LocalFree(descriptor)


def _sid_text(sid: wintypes.LPVOID) -> str:
    text = wintypes.LPWSTR()
    _check(_advapi.ConvertSidToStringSidW(sid, ctypes.byref(text)))
    try:
        return text.value or ""
    finally:
        _kernel.LocalFree(text)


def _check(succeeded: int) -> None:
    if not succeeded:
        raise ctypes.WinError()
