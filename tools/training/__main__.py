"""Trains the suppressor's networks on one core. Run it again to go on from the last checkpoints."""

import argparse
import json
import shutil
import time
from pathlib import Path

import torch
from platformdirs import user_cache_path

from tools.training.design import SIZES
from tools.training.process import tune_process
from tools.training.quantisation import quantised_weights
from tools.training.simulation import corpus
from tools.training.supply import Supply
from tools.training.trainer import Trainer
from tools.training.validation import Validation

CORE_HOURS = {"large": 10.0, "small": 3.0}
RATE_SCALE = 0.4
# The sizes take turns of this length. Each ends with a line of the log and a checkpoint.
TURN_CORE_S = 600
SAVE_CORE_S = 60


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.training", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="holds speech, speech48, noise, music and rirs")
    parser.add_argument(
        "--cache", type=Path, default=user_cache_path("unecho") / "training", help="default: %(default)s"
    )
    parser.add_argument("--run", default="run", help="the cache's folder for checkpoints and the log")
    for size, hours in CORE_HOURS.items():
        parser.add_argument(f"--{size}", type=float, default=hours, metavar="HOURS", help=f"in all; default: {hours:g}")
    parser.add_argument("--rate-scale", type=float, default=RATE_SCALE, help="of the learning rates; 1 for a short run")
    return parser.parse_args()


def _train_a_turn(trainer: Trainer, core_hours: float, checkpoint: Path) -> float:
    """Returns the mean loss, in thousandths."""
    start_s = saved_s = time.process_time()
    start_hours, losses = trainer.core_hours, []
    while trainer.core_hours < min(core_hours, start_hours + TURN_CORE_S / 3600):
        losses.append(trainer.step(trainer.core_hours / core_hours))
        now_s = time.process_time()
        trainer.core_hours = start_hours + (now_s - start_s) / 3600
        if now_s > saved_s + SAVE_CORE_S:
            trainer.save(checkpoint)
            saved_s = now_s
    trainer.save(checkpoint)
    if int(trainer.core_hours) > int(start_hours):
        shutil.copy(checkpoint, checkpoint.with_stem(f"{checkpoint.stem}-{int(trainer.core_hours)}h"))
    return 1000 * sum(losses) / len(losses)


def _log(path: Path, size: str, trainer: Trainer, loss: float, validation: Validation) -> None:
    with quantised_weights(trainer.average):
        held_out = {output.name: validation.loss(trainer.average, output) for output in SIZES[size].outputs}
    line = {"size": size, "core_hours": trainer.core_hours, "steps": trainer.steps, "loss": loss, "held_out": held_out}
    with path.open("a", encoding="utf-8") as log:
        print(json.dumps(line), file=log)
    totals = ", ".join(f"{name} {parts['loss']:.2f}" for name, parts in held_out.items())
    print(f"{size}: {trainer.core_hours:.2f} core-hours, {trainer.steps} steps. Held-out loss: {totals}", flush=True)


def main() -> None:
    arguments = _arguments()
    tune_process()
    recordings, run = arguments.cache / "corpus", arguments.cache / arguments.run
    run.mkdir(parents=True, exist_ok=True)
    if not recordings.exists():
        print(f"Decoding the recordings into {recordings}", flush=True)
        corpus.build(arguments.folder, recordings)

    budgets = {size: hours for size in SIZES if (hours := getattr(arguments, size)) > 0}
    checkpoints = {size: run / f"{size}.pt" for size in budgets}
    # A run that goes on must not draw the calls that it began with.
    seed = sum(torch.load(path)["steps"] for path in checkpoints.values() if path.exists())
    torch.manual_seed(seed)
    supply, validation = Supply(recordings, seed), Validation(recordings)
    trainers = {size: Trainer(SIZES[size], supply, arguments.rate_scale) for size in budgets}
    for size, trainer in trainers.items():
        if checkpoints[size].exists():
            trainer.load(checkpoints[size])
        print(f"{size}: at {trainer.core_hours:.2f} of {budgets[size]:g} core-hours", flush=True)

    while unfinished := [size for size in budgets if trainers[size].core_hours < budgets[size]]:
        size = min(unfinished, key=lambda size: trainers[size].core_hours / budgets[size])
        loss = _train_a_turn(trainers[size], budgets[size], checkpoints[size])
        _log(run / "log.jsonl", size, trainers[size], loss, validation)
        supply.vary()


if __name__ == "__main__":
    main()
