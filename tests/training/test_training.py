import json
import sys

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="it comes with the extra for training")

from tests.chain.calls import RATE, echo, erle, speech, with_hiss  # noqa: E402
from tools.training import __main__ as command  # noqa: E402
from tools.training import engine, supply, trainer, validation  # noqa: E402
from tools.training.design import ECHO, NOISE, NOISE_AHEAD, SIZES, Design  # noqa: E402
from tools.training.examples import TOP_POOLS  # noqa: E402
from tools.training.features import HIGH_WIDTH, LOW_WIDTH  # noqa: E402
from tools.training.model import Network  # noqa: E402
from tools.training.quantisation import quantised, quantised_weights  # noqa: E402
from unecho import EchoCanceller  # noqa: E402

TINY = Design(2, 8, 16, (NOISE, NOISE_AHEAD))


@pytest.fixture(autouse=True)
def uncompiled():
    torch.manual_seed(0)
    with torch.compiler.set_stance("force_eager"):
        yield


def random_network():
    network = Network(TINY)
    for weights in network.heads.parameters():
        torch.nn.init.normal_(weights, std=0.3)
    return network


@pytest.mark.parametrize("rate", [8000, 11025, 16000, 48000])
@pytest.mark.parametrize("output", TINY.outputs, ids=lambda output: output.name)
def test_open_gains_give_the_microphone_as_late_as_the_chain_and_the_look_ahead(rate, output):
    network, mic = Network(TINY), speech(1, "near", rate).astype(np.float32)
    head = network.heads[output.name]
    for logits in (head.low_out.bias[:LOW_WIDTH], head.high_out.bias[:HIGH_WIDTH], head.high_out.bias[-TOP_POOLS:]):
        torch.nn.init.constant_(logits, 10)
    late = EchoCanceller(rate).latency_samples * (2 if output.lookahead_hops else 1)
    out = engine.cancel(network, output, mic, 0 * mic, rate)
    assert erle(mic[:-late], out[late:] - mic[:-late], 0, 0.9, rate=rate) > 35


def test_the_output_depends_neither_on_the_chunks_nor_on_the_future(monkeypatch):
    network, ref = random_network(), speech(3).astype(np.float32)
    mic = with_hiss(echo(ref) + speech(3, "near")).astype(np.float32)
    whole = engine.cancel(network, NOISE_AHEAD, mic, ref, RATE)
    monkeypatch.setattr(engine, "CHUNK_HOPS", 36)
    start = engine.cancel(network, NOISE_AHEAD, mic[: 2 * RATE + 70], ref[: 2 * RATE + 70], RATE)
    np.testing.assert_allclose(start, whole[: len(start)], atol=1e-4)


def test_the_sizes_stay_within_their_multiply_adds():
    assert Network(SIZES["small"]).multiply_adds_per_s() < 16e6
    assert Network(SIZES["large"]).multiply_adds_per_s() < 100e6


def test_rounded_weights_are_close_and_last_only_for_the_while():
    network = random_network()
    exact = network.gather.weight.clone()
    with quantised_weights(network):
        rounded = network.gather.weight.clone()
    assert torch.equal(network.gather.weight, exact) and torch.equal(rounded, quantised(exact))
    assert 0 < (rounded - exact).norm() < 0.02 * exact.norm()
    assert len(rounded[0].unique()) <= 255


def test_training_lowers_the_held_out_loss(corpus_folder):
    held_out = validation.Validation(corpus_folder, examples=3, chunks=2)
    learner = trainer.Trainer(Design(4, 8, 16, (NOISE,)), supply.Supply(corpus_folder, 0, size=4), 1, batch_calls=4)
    before = held_out.loss(learner.network, NOISE)
    assert held_out.loss(learner.network, NOISE) == before
    for step in range(60):
        learner.step(step / 60)
    assert held_out.loss(learner.network, NOISE)["loss"] < 0.9 * before["loss"]


def test_the_command_goes_on_from_its_checkpoint_until_the_hours_are_spent(corpus_folder, recordings, monkeypatch):
    monkeypatch.setattr(command, "tune_process", lambda: None)
    monkeypatch.setattr(command, "Supply", lambda *arguments: supply.Supply(*arguments, size=2))
    monkeypatch.setattr(command, "Validation", lambda folder: validation.Validation(folder, examples=2, chunks=1))
    for hours in ("1e-4", "1e-4", "1e-3"):
        options = ["--cache", str(corpus_folder.parent), "--large", "0", "--small", hours]
        monkeypatch.setattr(sys, "argv", ["training", str(recordings), *options])
        command.main()
    first, second = map(json.loads, (corpus_folder.parent / "run/log.jsonl").read_text().splitlines())
    assert 1e-4 <= first["core_hours"] < 1e-3 <= second["core_hours"]
    assert first["steps"] < second["steps"] and second["held_out"][ECHO.name]["loss"] > 0
    checkpoint = torch.load(corpus_folder.parent / "run/small.pt")
    assert checkpoint["optimisers"][1]["state"][0]["step"] == second["steps"]
