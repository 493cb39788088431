"""Scores a checkpoint's outputs, with weights of 8 bits, on the tables of tools.benchmark.quality."""

import argparse
from functools import partial
from pathlib import Path

import torch

from tools.benchmark.peers import Engine
from tools.benchmark.quality import add_table_arguments, print_tables
from tools.training.design import SIZES, Output
from tools.training.engine import cancel
from tools.training.model import Network
from tools.training.process import tune_process
from tools.training.quantisation import quantised_weights


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.training.score", description=__doc__)
    parser.add_argument("checkpoint", type=Path, metavar="CHECKPOINT", help="its name starts with its size")
    add_table_arguments(parser)
    arguments = parser.parse_args()
    size = next((size for size in SIZES if arguments.checkpoint.name.startswith(size)), None)
    if not size:
        parser.error(f"the checkpoint's name has to start with {' or '.join(SIZES)}.")
    tune_process()
    checkpoint, network = torch.load(arguments.checkpoint), Network(SIZES[size])
    network.load_state_dict(checkpoint["average"])

    def rows(outputs: list[Output]) -> dict[str, Engine]:
        title = f"{size}, {checkpoint['core_hours']:.2f} core-hours"
        return {f"{title}, {output.name}": partial(cancel, network, output) for output in outputs}

    outputs = network.design.outputs
    denoising = [output for output in outputs if output.denoises]
    with quantised_weights(network):
        print_tables(arguments, {"ratings": rows(outputs), "words": rows(outputs), "noise": rows(denoising)})


if __name__ == "__main__":
    main()
