"""Allen and Berkley's image method for a rectangular room, with Grant's absorbing sphere.

The libraries for image-method rooms cannot put an object into the room, so the rays are traced here."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from unecho._papers.findings import Array
from unecho._papers.trials import RATE, convolved

_SOUND_M_PER_S = 343
_PULSE_HALF_WIDTH = 32  # samples of the windowed sinc that places a reflection between two taps
_HIGH_PASS_HZ = 100  # Allen and Berkley's: reflections of one sign would add up to a constant
_BATCH = 8  # spheres at once, whose distances still fit the cache


@dataclass(frozen=True)
class ImageRoom:
    size_m: Array
    reflection: Array
    """`(3, 2)`: for each axis, of the wall at 0 and of the one opposite."""
    source_m: Array
    mic_m: Array
    taps: int

    def response(self) -> Array:
        return _high_passed(self._pulses().sum(axis=0))

    def responses_with_sphere(self, centres_m: Array, radius_m: float) -> Array:
        """A response for each place of a sphere that absorbs every ray that touches it."""
        legs, pulses = _Legs.of(self), self._pulses().astype(np.float32)
        batches = np.array_split(centres_m, -(-len(centres_m) // _BATCH))
        unharmed = np.vstack([~legs.rays_touching(batch, radius_m) for batch in batches])
        return np.array([_high_passed(response) for response in unharmed.astype(np.float32) @ pulses])

    @cached_property
    def images(self) -> tuple[Array, Array]:
        """The positions and strengths of the sources that are heard within `taps`."""
        reach_m = self.taps / RATE * _SOUND_M_PER_S
        orders = np.ceil(reach_m / self.size_m).astype(int) + 1
        cells = np.array(list(product(*(range(-order, order + 1) for order in orders))))
        positions = cells * self.size_m + np.where(cells % 2, self.size_m - self.source_m, self.source_m)
        near_wall, far_wall = np.abs(cells // 2), np.abs((cells + 1) // 2)
        strengths = (self.reflection[:, 0] ** near_wall * self.reflection[:, 1] ** far_wall).prod(axis=1)
        heard = np.linalg.norm(positions - self.mic_m, axis=1) < reach_m
        return positions[heard], strengths[heard]

    def _pulses(self) -> Array:
        """`(images, taps)`."""
        positions, strengths = self.images
        distance_m = np.linalg.norm(positions - self.mic_m, axis=1, keepdims=True)
        arrival = distance_m / _SOUND_M_PER_S * RATE
        taps = arrival.astype(int) + np.arange(1 - _PULSE_HALF_WIDTH, _PULSE_HALF_WIDTH + 1)
        shape = np.sinc(taps - arrival) * np.cos(np.pi / 2 * (taps - arrival) / _PULSE_HALF_WIDTH) ** 2
        pulses = np.zeros((len(positions), self.taps + 2 * _PULSE_HALF_WIDTH))
        np.put_along_axis(
            pulses, taps + _PULSE_HALF_WIDTH, shape * strengths[:, None] / (4 * np.pi * distance_m), axis=1
        )
        return pulses[:, _PULSE_HALF_WIDTH:-_PULSE_HALF_WIDTH]


@dataclass(frozen=True)
class _Legs:
    """The straight parts of all rays, from wall to wall, ray after ray."""

    starts_m: Array
    directions: Array
    lengths_m: Array
    first_of_ray: NDArray[np.intp]

    @classmethod
    def of(cls, room: ImageRoom) -> "_Legs":
        spans = room.images[0] - room.mic_m
        order = int(np.abs(spans / room.size_m).max()) + 1
        walls = np.arange(-order, order + 1)[:, None] * room.size_m - room.mic_m
        with np.errstate(divide="ignore"):
            shares = np.sort((walls / spans[:, None]).reshape(len(spans), -1).clip(0, 1))
        rays, crossings = np.nonzero(np.diff(shares) > 1e-9)

        def in_room(crossing: NDArray[np.intp]) -> Array:
            unfolded = room.mic_m + shares[rays, crossing, None] * spans[rays]
            return np.asarray(room.size_m - np.abs(unfolded % (2 * room.size_m) - room.size_m), np.float32)

        starts, steps = in_room(crossings), in_room(crossings + 1) - in_room(crossings)
        lengths = np.linalg.norm(steps, axis=1)
        return cls(starts, steps / np.maximum(lengths, 1e-9)[:, None], lengths, np.unique(rays, return_index=True)[1])

    @cached_property
    def _start_products(self) -> tuple[Array, Array]:
        return (self.starts_m * self.directions).sum(axis=1), np.square(self.starts_m).sum(axis=1)

    def rays_touching(self, centres_m: Array, radius_m: float) -> NDArray[np.bool_]:
        """`(spheres, rays)`."""
        centres, (start_along, start_squared) = centres_m.astype(np.float32), self._start_products
        along = centres @ self.directions.T - start_along
        from_start = np.square(centres).sum(axis=1, keepdims=True) - 2 * centres @ self.starts_m.T + start_squared
        nearest = np.minimum(np.maximum(along, 0), self.lengths_m)
        touched = from_start - nearest * (2 * along - nearest) < radius_m**2
        return np.asarray(np.logical_or.reduceat(touched, self.first_of_ray, axis=1))


def _high_passed(response: Array) -> Array:
    angle = 2 * np.pi * _HIGH_PASS_HZ / RATE
    radius, n = np.exp(-angle), np.arange(len(response))
    poles = radius**n * np.sin(angle * (n + 1)) / np.sin(angle)
    return convolved(response, np.convolve(poles, [1, -1 - radius, radius]))
