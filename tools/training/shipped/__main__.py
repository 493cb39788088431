"""Trains the neural suppressor on calls simulated from FOLDER, which holds speech, speech48, noise, music and rirs."""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import torch
from tqdm import tqdm

from tools.training.shipped.examples import write_examples
from tools.training.shipped.fit import fit, validate
from tools.training.shipped.folder import part, read_materials
from tools.training.shipped.kinds import KINDS, Kind
from tools.training.shipped.model import Network
from unecho._core.assets import asset_path
from unecho._core.network import WEIGHTS_NAME

VALIDATION_HOURS = 0.4
CHECKPOINT_STEPS = 1000


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.training.shipped", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("-o", "--output", type=Path, default=asset_path(WEIGHTS_NAME), help="the weights' file")
    parser.add_argument("--start", type=Path, help="go on from these weights or this checkpoint")
    parser.add_argument("--hours", type=float, default=12, help="of simulated calls, at 0.4 GB each")
    parser.add_argument("--steps", type=int, default=12000)
    parser.add_argument("--pace", type=float, default=0.8, help="scales the learning rates")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--examples", type=Path, help="keep the calls and checkpoints in this folder, or reuse them")
    return parser.parse_args()


def _examples(arguments: argparse.Namespace, folder: Path) -> list[dict[Kind, Any]]:
    """For training, and for validation: those are made of other talkers, noises and rooms."""
    materials, sets = None, []
    for held_out, hours, seed in ((False, arguments.hours, arguments.seed), (True, VALIDATION_HOURS, 0)):
        paths = {kind: folder / f"{kind.name}-{'validation' if held_out else seed}.npy" for kind in KINDS}
        for kind in (kind for kind, path in paths.items() if not path.exists()):
            narrow, wide = materials = materials or read_materials(arguments.folder)
            parts = part(narrow, held_out=held_out), part(wide, held_out=held_out)
            write_examples(paths[kind], parts, kind, hours, (seed, held_out), arguments.cores)
        sets.append({kind: np.load(path, mmap_mode="r") for kind, path in paths.items()})
    return sets


def _train(arguments: argparse.Namespace, folder: Path) -> None:
    training, validation = _examples(arguments, folder)
    torch.manual_seed(arguments.seed)
    torch.set_num_threads(arguments.cores)
    torch.set_flush_denormal(True)
    network = Network()
    if arguments.start:
        network.load_flat_weights(np.load(arguments.start))
    steps = fit(network, training, arguments.steps, arguments.seed, arguments.pace)
    for step, _ in enumerate(tqdm(steps, "Training", arguments.steps, mininterval=10), 1):
        if step % CHECKPOINT_STEPS == 0 or step == arguments.steps:
            np.save(folder / "checkpoint.npy", network.flat_weights())
            parts = validate(network, validation)
            named = ", ".join(f"{name} {loss:.5f}" for name, loss in parts.items())
            tqdm.write(f"Step {step}: validation loss {sum(parts.values()):.5f} ({named})")
    np.save(arguments.output, network.flat_weights())


def main() -> None:
    arguments = _arguments()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(arguments.examples or scratch)
        folder.mkdir(parents=True, exist_ok=True)
        _train(arguments, folder)


if __name__ == "__main__":
    main()
