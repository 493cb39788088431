import numpy as np
import pytest

from tests.chain.calls import RATE, during, echo, speech, with_hiss
from unecho._core.assets import asset_path
from unecho._core.config import Config
from unecho._core.network import WEIGHTS_NAME, create_network, shipped_network
from unecho._core.probe import network_logits, suppressor_inputs

SHAPES = [(128, 400), (128,), (384, 128), (384,), (384, 128), (384,), (128, 128), (128,), (16, 16), (16,), (16,)]


def sigmoid(x):
    return 1 / (1 + np.exp(-x))


def forward(weights, features):
    parts = np.split(weights.astype(np.float64), np.cumsum([np.prod(shape) for shape in SHAPES])[:-1])
    summary, summary_b, fresh, fresh_b, kept, kept_b, spread, spread_b, head, head_b, output = map(
        np.reshape, parts, SHAPES
    )
    memory, context = np.zeros(128), np.zeros((4, 32))
    for hop, row in enumerate(features):
        if hop % 4 == 3:
            heard = np.tanh(summary @ features[hop - 3 : hop + 1].mean(0) + summary_b)
            new, old = (fresh @ heard + fresh_b).reshape(3, -1), (kept @ memory + kept_b).reshape(3, -1)
            reset, update = sigmoid(new[:2] + old[:2])
            memory = update * memory + (1 - update) * np.tanh(new[2] + reset * old[2])
            context = (spread @ memory + spread_b).reshape(4, 32)
        inputs = np.vstack([row[:384].reshape(12, 32), context])
        yield context[0] + output @ np.maximum(head @ inputs + head_b[:, None], 0)


def test_inference_is_the_forward_pass_of_the_shipped_weights(cpu_path):
    ref = speech(4)
    features, _ = suppressor_inputs(Config(RATE), with_hiss(echo(ref) + during(speech(4, "near"), 2, 4)), ref)
    wanted = sigmoid(np.array(list(forward(np.load(asset_path(WEIGHTS_NAME)), features))))
    difference = np.abs(sigmoid(network_logits(shipped_network(), features)) - wanted)
    assert wanted.min() < 0.01 and wanted.max() > 0.99
    # What is left is the rounding of the weights to 8 bits.
    assert difference.mean() < 0.004
    assert difference.max() < 0.1


def test_the_weights_are_under_a_megabyte():
    assert asset_path(WEIGHTS_NAME).stat().st_size < 1e6


def test_weights_of_another_size_are_refused():
    with pytest.raises(ValueError, match="weights, not 7"):
        create_network(np.zeros(7))
