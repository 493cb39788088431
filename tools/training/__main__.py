"""Trains the neural suppressor on calls simulated from FOLDER, which holds speech/, noise/, music/ and rirs/."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import torch

from tools.training.calls import KINDS
from tools.training.examples import write_examples
from tools.training.fit import fit
from tools.training.material import Material
from tools.training.model import Network
from unecho._core.assets import asset_path
from unecho._core.network import WEIGHTS_NAME


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("-o", "--output", type=Path, default=asset_path(WEIGHTS_NAME), help="the weights' file")
    parser.add_argument("--calls", type=int, default=2400, help="whole calls; with the shorter ones, 8.3 MB each")
    parser.add_argument("--steps", type=int, default=6500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--examples", type=Path, help="keep the simulated calls in this folder, or reuse them")
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as scratch:
        paths = {kind: Path(arguments.examples or scratch, f"{kind.seconds}s.npy") for kind in KINDS}
        if missing := [kind for kind, path in paths.items() if not path.exists()]:
            material = Material.read(arguments.folder)
            for kind in missing:
                calls = round(arguments.calls * kind.count_share)
                write_examples(paths[kind], material, kind, calls, arguments.seed, arguments.cores)
        examples = {kind: np.load(path, mmap_mode="c") for kind, path in paths.items()}
        torch.manual_seed(arguments.seed)
        torch.set_num_threads(arguments.cores)
        torch.set_flush_denormal(True)
        network = Network()
        fit(network, examples, arguments.steps, arguments.seed)
    np.save(arguments.output, network.flat_weights())


if __name__ == "__main__":
    main()
