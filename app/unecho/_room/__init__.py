"""A simulated call in a simulated room, for the loopback mode."""

from unecho._room.responses import PRESETS
from unecho._room.room import SimulatedRoom
from unecho._room.scene import SCENE_LIMITS, Scene
from unecho._room.signals import FAR_ENDS

__all__ = ["FAR_ENDS", "PRESETS", "SCENE_LIMITS", "Scene", "SimulatedRoom"]
