from dataclasses import replace

import numpy as np
import pytest

from unecho import sparseness
from unecho._papers import grant, loganathan

ROOM = replace(grant.ROOM, taps=128)


def test_loganathans_rooms_are_as_sparse_as_in_the_paper():
    assert [sparseness(loganathan.room_path(metres)) for metres in (0.9, 7.7)] == pytest.approx([0.83, 0.59], abs=0.02)


def test_a_tiny_sphere_out_of_the_way_changes_nothing():
    (response,) = ROOM.responses_with_sphere(np.array([[1.01, 0.33, 0.47]]), 1e-4)
    assert response == pytest.approx(ROOM.response(), abs=1e-5)


def test_a_sphere_between_the_two_takes_away_the_direct_sound_only():
    single_wall = replace(ROOM, reflection=np.array([[0, 0.9], [0, 0], [0, 0]]))
    direct = replace(ROOM, reflection=np.zeros((3, 2))).response()
    (response,) = single_wall.responses_with_sphere((ROOM.source_m + ROOM.mic_m)[None] / 2, 0.1)
    assert response == pytest.approx(single_wall.response() - direct, abs=1e-6)


def test_a_sphere_where_a_ray_meets_the_wall_takes_away_that_reflection():
    single_wall = replace(ROOM, reflection=np.array([[0, 0.9], [0, 0], [0, 0]]))
    centre = (ROOM.source_m + ROOM.mic_m) / 2
    centre[0] = ROOM.size_m[0] - 0.1
    (response,) = single_wall.responses_with_sphere(centre[None], 0.1)
    assert response == pytest.approx(replace(ROOM, reflection=np.zeros((3, 2))).response(), abs=1e-6)
