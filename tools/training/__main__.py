"""Trains the neural suppressor on calls simulated from FOLDER, which holds speech/, noise/, music/ and rirs/."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import torch

from tools.training.examples import write_examples
from tools.training.fit import fit
from tools.training.material import Material
from tools.training.model import Network
from unecho._assets import asset_path
from unecho._network import WEIGHTS_NAME

CALL_S = 16
OPENING_S = 4


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("-o", "--output", type=Path, default=asset_path(WEIGHTS_NAME), help="the weights' file")
    parser.add_argument("--calls", type=int, default=2000, help="whole calls, and as many openings: 6.6 MB a pair")
    parser.add_argument("--steps", type=int, default=10000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--examples", type=Path, help="keep the simulated calls in this folder, or reuse them")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        paths = {seconds: Path(arguments.examples or scratch, f"{seconds}s.npy") for seconds in (CALL_S, OPENING_S)}
        if not all(path.exists() for path in paths.values()):
            material = Material.read(arguments.folder)
            for seconds, path in paths.items():
                write_examples(path, material, arguments.calls, seconds, arguments.seed, arguments.cores)
        calls, openings = (np.load(path, mmap_mode="c") for path in paths.values())
        torch.manual_seed(arguments.seed)
        torch.set_num_threads(arguments.cores)
        torch.set_flush_denormal(True)
        network = Network()
        fit(network, calls, openings, arguments.steps, arguments.seed)
    np.save(arguments.output, network.flat_weights())


if __name__ == "__main__":
    main()
