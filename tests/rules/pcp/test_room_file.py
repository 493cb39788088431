import io

import numpy as np
import pytest

from unecho import AdaptiveFilter, EchoCanceller, UnechoError
from unecho._core.rules.pcp.room_file import Room, read_room, write_room

ROOM = Room(np.random.default_rng(0).standard_normal((1, 4, 64, 1)), 16000)


def archive(**arrays):
    file = io.BytesIO()
    np.savez(file, **{"unecho_room": 1, "sample_rate": 16000, "factors": ROOM.factors, **arrays})
    return file.getvalue()


BAD_FILES = {
    "empty": (b"", "damaged"),
    "text": (b"my notes", "damaged"),
    "cut short": (archive()[:-30], "damaged"),
    "overwritten": (archive()[:1000] + b"????" + archive()[1004:], "damaged"),
    "pickled": (archive(factors=np.array([{}])), "damaged"),
    "not finite": (archive(factors=ROOM.factors * np.inf), "damaged"),
    "flat": (archive(factors=np.ones(64)), "damaged"),
    "newer": (archive(unecho_room=2), "format 2"),
}


def test_a_room_comes_back_as_it_was_written(tmp_path):
    write_room(tmp_path / "room", ROOM)
    room = read_room(tmp_path / "room")
    assert room.factors == pytest.approx(ROOM.factors, rel=1e-6)
    assert room.sample_rate == ROOM.sample_rate
    assert [path.name for path in tmp_path.iterdir()] == ["room"]


@pytest.mark.parametrize("parameter", ["room", "save_to"])
@pytest.mark.parametrize(("content", "cause"), BAD_FILES.values(), ids=BAD_FILES)
def test_a_bad_file_is_refused_and_left_untouched(tmp_path, parameter, content, cause):
    (tmp_path / "room").write_bytes(content)
    with pytest.raises(UnechoError, match=cause):
        AdaptiveFilter("pcp", 64, **{parameter: tmp_path / "room"})
    assert (tmp_path / "room").read_bytes() == content


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(UnechoError, match="cannot read the room"):
        EchoCanceller(16000, algorithm="pcp", room=tmp_path / "room")


def test_a_room_of_another_length_or_rate_is_refused(tmp_path):
    EchoCanceller(16000, algorithm="pcp").save_room(tmp_path / "room")
    with pytest.raises(UnechoError, match="learned with 2048 taps at 16000 Hz"):
        AdaptiveFilter("pcp", 64, room=tmp_path / "room")
    with pytest.raises(UnechoError, match="48000 Hz"):
        EchoCanceller(48000, algorithm="pcp", room=tmp_path / "room")
