"""Trains the neural suppressor on calls simulated from FOLDER, which holds speech/, noise/, music/ and rirs/."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import torch

from tools.training.examples import write_examples
from tools.training.fit import fit
from tools.training.model import Network
from unecho._assets import asset_path
from unecho._network import WEIGHTS_NAME


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("-o", "--output", type=Path, default=asset_path(WEIGHTS_NAME), help="the weights' file")
    parser.add_argument("--calls", type=int, default=3000, help="of 16 s and 4 MB each")
    parser.add_argument("--steps", type=int, default=10000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--examples", type=Path, help="keep the simulated calls in this .npy file, or reuse it")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        examples = arguments.examples or Path(scratch) / "examples.npy"
        if not examples.exists():
            write_examples(examples, arguments.folder, arguments.calls, arguments.seed, arguments.cores)
        torch.manual_seed(arguments.seed)
        torch.set_num_threads(arguments.cores)
        torch.set_flush_denormal(True)
        network = Network()
        fit(network, np.load(examples, mmap_mode="c"), arguments.steps, arguments.seed)
    np.save(arguments.output, network.flat_weights())


if __name__ == "__main__":
    main()
