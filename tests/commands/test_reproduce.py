import argparse

import numpy as np
import pytest

from tests.rules.signals import decaying_path
from unecho import UnechoError
from unecho._commands import reproduce
from unecho._papers.experiments import EXPERIMENTS


def run(*words):
    parser = argparse.ArgumentParser()
    reproduce.add_arguments(parser)
    return reproduce.run(parser.parse_args(map(str, words)))


def test_one_paper_and_a_users_paths_give_plots_and_a_table(tmp_path, capsys):
    np.save(tmp_path / "paths.npy", [decaying_path(64) + decaying_path(64, seed) / 20 for seed in range(1, 9)])
    assert run("Abdullah", "-o", tmp_path / "new/folder", "--paths", tmp_path / "paths.npy") == 0
    files = {path.name: path.read_bytes() for path in (tmp_path / "new/folder").iterdir()}
    table = files.pop("results.md").decode()
    assert set(files) == {"abdullah-combination.png", "grant-measured.png"}
    assert all(image.startswith(b"\x89PNG") and f"]({name})" in table for name, image in files.items())
    assert "| The paper says | We measure |" in table
    assert "PCP against NLMS" in capsys.readouterr().out


def test_the_papers_on_offer_are_those_with_experiments():
    assert {name.partition("-")[0] for name in EXPERIMENTS} == set(reproduce.PAPERS)


@pytest.mark.parametrize(
    ("paths", "cause"),
    [(np.ones(64), "shape"), (np.ones((3, 64)), "shape"), (np.zeros((9, 64)), "silent"), (np.array([{}]), "damaged")],
)
def test_unusable_paths_are_refused_before_anything_is_written(tmp_path, paths, cause):
    np.save(tmp_path / "paths.npy", paths)
    with pytest.raises(UnechoError, match=cause):
        run("-o", tmp_path / "out", "--paths", tmp_path / "paths.npy")
    assert not (tmp_path / "out").exists()


def test_a_file_in_the_folders_place_is_refused(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(UnechoError, match="cannot make the folder"):
        run("gay", "-o", tmp_path / "out")
