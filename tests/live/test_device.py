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


def cards(*names):
    return [Device(name, name, "input") for name in names]


def test_a_saved_name_survives_the_renumbering_of_cards():
    swapped = cards("Yeti: USB Audio (hw:0,0)", "HDA Intel: Analog (hw:1,0)", "HDA Intel: Analog (hw:1,2)")
    assert match_device(swapped, "Yeti: USB Audio (hw:1,0)") == swapped[0]
    assert match_device(swapped, "HDA Intel: Analog (hw:0,2)") == swapped[2]
    assert match_device(swapped, "hw:2,0") is None


def test_one_of_two_cards_of_a_make_is_not_guessed():
    twins = cards("Loopback: PCM (hw:8,1)", "Loopback: PCM (hw:9,1)")
    assert match_device(twins, "Loopback: PCM (hw:9,1)") == twins[1]
    assert match_device(twins, "Loopback: PCM (hw:7,1)") is None
