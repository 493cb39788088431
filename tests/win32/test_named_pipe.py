import _winapi
import ctypes
from ctypes import wintypes

import pytest

from unecho import UnechoError
from unecho._daemon import named_pipe
from unecho._daemon.address import Address
from unecho._daemon.control import Instance

KERNEL_OBJECT, ACCESS_LIST = 6, 0x4


def access_rules(handle):
    descriptor, text, advapi = wintypes.LPVOID(), wintypes.LPWSTR(), ctypes.windll.advapi32
    parts = None, None, None, None, ctypes.byref(descriptor)
    assert advapi.GetSecurityInfo(wintypes.HANDLE(handle), KERNEL_OBJECT, ACCESS_LIST, *parts) == 0
    to_text = advapi.ConvertSecurityDescriptorToStringSecurityDescriptorW
    assert to_text(descriptor, 1, ACCESS_LIST, ctypes.byref(text), None)
    return [rule.rstrip(")").split(";") for rule in text.value.split("(")[1:]]


def test_only_this_user_is_let_in():
    address = Address.of(loopback=True)
    with Instance(address), address.connect() as pipe:
        assert [(rule[0], rule[-1]) for rule in access_rules(pipe.fileno())] == [("A", named_pipe.own_sid())]


def test_a_client_does_not_talk_to_another_users_pipe(monkeypatch):
    address = Address.of(loopback=True)
    with Instance(address):
        monkeypatch.setattr(named_pipe, "own_sid", lambda: "S-1-5-21-1-2-3-1234")
        with pytest.raises(UnechoError, match="another user"):
            address.connect()


def test_a_name_that_is_taken_is_one_line_and_frees_the_lock():
    address = Address.of(loopback=True)
    other = _winapi.CreateNamedPipe(address.socket, _winapi.PIPE_ACCESS_DUPLEX, 0, 1, 0, 0, 0, _winapi.NULL)
    with pytest.raises(UnechoError, match="cannot listen"), Instance(address):
        pass
    _winapi.CloseHandle(other)
    address.try_lock().close()


def test_the_address_of_a_pulseaudio_server_does_no_harm(monkeypatch):
    monkeypatch.setenv("PULSE_SERVER", "unix:/dev/null")
    assert Address.of(loopback=False).socket.startswith(r"\\.\pipe\unecho-")
