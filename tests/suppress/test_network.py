import numpy as np
import pytest

from tests.chain.calls import RATE, during, echo, speech, with_hiss
from unecho._core.assets import asset_path
from unecho._core.config import Config
from unecho._core.network import WEIGHTS_NAME, create_network, shipped_network
from unecho._core.probe import network_decisions, suppressor_inputs


class Weights:
    """Hands out the shipped weights in their order."""

    def __init__(self):
        self.left = np.load(asset_path(WEIGHTS_NAME)).astype(np.float64)

    def take(self, *shape):
        taken, self.left = np.split(self.left, [np.prod(shape)])
        return taken.reshape(shape)

    def layer(self, inputs, outputs, matrix=None):
        matrix, bias = self.take(outputs, inputs) if matrix is None else matrix, self.take(outputs, 1)
        return lambda columns: matrix @ columns + bias


def sigmoid(x):
    return 1 / (1 + np.exp(-x))


def relu(x):
    return np.maximum(x, 0)


def with_neighbours(state):
    padded = np.pad(state, ((0, 0), (1, 1)))
    return np.vstack([padded[:, :-2], state, padded[:, 2:]])


def forward(frames, hops):
    """The training model in numpy, for the last hop of each frame. A state is `(channels, pools)`."""
    weights = Weights()
    place, layer = weights.take(32, 32), weights.layer
    encoder, first_mix, narrow, summary = layer(28, 32), layer(96, 32), layer(32, 8), layer(272, 128)
    fresh, kept = (layer(128, 384, matrix) for matrix in weights.take(2, 384, 128))
    spread, widen, share, value, second_mix = layer(128, 256), layer(8, 32), layer(32, 32), layer(32, 32), layer(96, 32)
    context, taps, head = layer(32, 18), layer(48, 24), layer(12, 16)
    output, speaking = weights.take(2, 16), layer(128, 1)
    assert not len(weights.left)

    whole, means, decisions = np.zeros((128, 1)), np.zeros((32, 32)), []
    for frame, hop in zip(frames, hops, strict=True):
        bands, cues, harmonics = frame[:384].reshape(12, 32), frame[384:400], frame[400:].reshape(16, 16)
        state = relu(encoder(np.vstack([bands, np.pad(harmonics, ((0, 0), (0, 16)))])) + place)
        state += relu(first_mix(with_neighbours(state)))
        heard = np.tanh(summary(np.append(np.tanh(narrow(state)), cues)[:, None]))
        new, old = fresh(heard).reshape(3, -1, 1), kept(whole).reshape(3, -1, 1)
        reset, update = sigmoid(new[:2] + old[:2])
        whole = update * whole + (1 - update) * np.tanh(new[2] + reset * old[2])
        state += widen(spread(whole).reshape(8, 32))
        means += sigmoid(share(state)) * (relu(value(state)) - means)
        state = relu(state + second_mix(with_neighbours(means)))
        logits = context(state)[16:] + output @ relu(head(hop[:384].reshape(12, 32)) + context(state)[:16])
        filters = taps(np.vstack([state[:, :16], harmonics])).reshape(2, 6, 2, 16)
        decisions.append((logits, filters, speaking(whole).item()))
    return [np.array(part) for part in zip(*decisions, strict=True)]


@pytest.fixture
def inputs():
    ref = speech(4)
    return suppressor_inputs(Config(RATE), with_hiss(echo(ref) + during(speech(4, "near"), 2, 4)), ref)


def test_inference_is_the_forward_pass_of_the_shipped_weights(cpu_path, inputs):
    logits, taps, speaking = forward(inputs.frames, inputs.hops[3::4])
    got = network_decisions(shipped_network(), inputs)[3::4]
    for wanted, name in ((sigmoid(logits), "logits"), (sigmoid(speaking), "speaking")):
        assert wanted.min() < 0.02 and wanted.max() > 0.98
        # What is left is the rounding of the recurrent layer's weights to 8 bits.
        difference = np.abs(sigmoid(got[name]) - wanted)
        assert difference.mean() < 0.004 and difference.max() < 0.1
    assert np.abs(got["taps"] - taps).mean() < 0.01 * np.abs(taps).mean()


def test_that_forward_pass_is_the_training_model(inputs):
    torch = pytest.importorskip("torch", reason="it comes with the extra for training")
    from tools.training.shipped.model import Network

    network, features = Network(), (inputs.frames, inputs.hops[3::4])
    network.load_flat_weights(np.load(asset_path(WEIGHTS_NAME)))
    decisions, _ = network(*(torch.tensor(each)[:, None] for each in features), network.blank_memory(1))
    for got, wanted in zip(decisions, forward(*features), strict=True):
        np.testing.assert_allclose(got.detach()[:, 0], wanted, atol=1e-3)


def test_a_tone_between_two_harmonics_shows_in_its_own_fine_bin(cpu_path):
    band, time_s = 3, np.arange(RATE // 2) / RATE
    for fine_bin in range(4):
        mic = 0.1 * np.sin(2 * np.pi * 125 * (band + (fine_bin + 0.5) / 4) * time_s)
        harmonics = suppressor_inputs(Config(RATE), mic, 0 * mic).frames[-1, 400:].reshape(16, 16)
        assert np.argmax(harmonics[:4, band]) == fine_bin


def test_the_weights_are_under_a_megabyte():
    assert asset_path(WEIGHTS_NAME).stat().st_size < 1e6


def test_weights_of_another_size_are_refused():
    with pytest.raises(ValueError, match="weights, not 7"):
        create_network(np.zeros(7))
