import numpy as np
import pytest

from tests.files.containers import write_container
from tests.files.recordings import RATE, call, edited, read, removed_db, write
from unecho import UnechoError
from unecho._core.config import Config
from unecho._files.clean import save_clean
from unecho._files.pair import open_pair


def joined(blocks):
    return np.concatenate([np.hstack(both) for both in blocks])


@pytest.mark.parametrize("start_s", [0.01, 3, 6.5, 9, 100])
def test_blocks_from_a_second_on_are_those_of_the_whole(tmp_path, start_s):
    mic, ref = call(12)
    pair = open_pair(write(tmp_path / "mic.flac", mic), write(tmp_path / "ref.wav", edited(ref, (0, 2), (6, -1))))
    assert len(pair.pieces) == 2
    whole = joined(pair.blocks(1000))
    assert np.array_equal(joined([(whole[:0, :1],) * 2, *pair.blocks(333, start_s)]), whole[round(start_s * RATE) :])


def test_a_pair_says_what_was_chosen_and_is_saved_with_rising_progress(tmp_path):
    mic, ref = call(8)
    pair, shares = open_pair(write_container(tmp_path / "a.mkv", ref, mic, codec="flac")), []
    assert (pair.chosen, pair.warnings) == ("track 2 as the microphone, track 1 as the reference", [])
    summary = save_clean(pair, tmp_path / "out.wav", Config(48000), shares.append)
    assert (shares, shares[-1]) == (sorted(shares), 1)
    assert summary.erle_db == pytest.approx(removed_db(mic, read(tmp_path / "out.wav"), len(mic)), abs=3)
    with pytest.raises(UnechoError, match="is the input"):
        save_clean(pair, tmp_path / "a.mkv", Config(48000))


@pytest.mark.parametrize("name", ["out.wav", "out.mkv"])
def test_saving_ends_when_its_progress_raises_and_leaves_nothing(tmp_path, name):
    def cancel_halfway(share):
        if share > 0.5:
            raise InterruptedError

    path = write_container(tmp_path / "a.mkv", *call(4), codec="flac")
    with pytest.raises(InterruptedError):
        save_clean(open_pair(path), tmp_path / name, Config(RATE), cancel_halfway)
    assert list(tmp_path.iterdir()) == [path]
