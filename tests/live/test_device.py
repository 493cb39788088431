import pytest

from unecho import UnechoError
from unecho._live.hosts.device import Device, match_device

INPUTS = [
    Device("usb", "USB Audio", "input"),
    Device("usb-2", "Yeti Stereo Microphone", "input"),
    Device("yeti.monitor", "Monitor of Yeti", "input", is_monitor=True),
    Device("casque", "Écouteurs de Zoë", "input"),
]


@pytest.mark.parametrize(
    ("name", "found"),
    [("usb", "usb"), ("usb audio", "usb"), ("YETI", "usb-2"), ("monitor of", "yeti.monitor"), ("zoe\u0308", "casque")],
)
def test_a_name_or_a_part_of_one_finds_its_device(name, found):
    assert match_device(INPUTS, name).name == found


def test_an_ambiguous_name_lists_its_matches():
    with pytest.raises(UnechoError, match='"usb", "usb-2"'):
        match_device(INPUTS, "us")
