"""The papers' equations in plain float64 numpy, one class an algorithm, written to be read beside the papers."""

import math

import numpy as np

from unecho._core.rules.dft_bank import design_prototype


class Nlms:
    def __init__(self, taps, mu, delta, **parameters):
        self.L, self.mu, self.delta = taps, mu, delta
        self.h = np.zeros(taps)
        self.n = 0
        vars(self).update(parameters)

    def process(self, mic, ref):
        padded = np.pad(np.float64(ref), (self.L - 1, 0))
        error = np.empty(len(mic))
        for self.n, y in enumerate(mic):
            error[self.n] = self.step(padded[self.n : self.n + self.L][::-1], float(y))
        return error

    def coefficients(self):
        return self.h

    def gains(self):
        return np.ones(self.L)

    def step(self, x, y):
        e, q = y - self.h @ x, self.gains()
        self.h = self.h + self.mu * q * x * e / (x @ (q * x) + self.delta)
        return e

    def sparseness(self):
        root = np.sqrt(self.L)
        return self.L / (self.L - root) * (1 - np.abs(self.h).sum() / (root * np.linalg.norm(self.h)))


class Pnlms(Nlms):
    def size(self):
        return np.abs(self.h)

    def floor_share(self):
        return self.rho

    def gains(self):
        kappa = np.maximum(self.floor_share() * max(self.gamma, self.size().max()), self.size())
        return kappa / kappa.mean()


class Mpnlms(Pnlms):
    def size(self):
        return np.log(1 + self.beta * np.abs(self.h))


class AlternatingPnlms(Pnlms):
    def floor_share(self):
        return 1 if self.n % 2 else self.rho


class DoubleUpdatePnlms(Pnlms):
    def step(self, x, y):
        e, g = y - self.h @ x, self.gains()
        g_hat = g / (x @ (g * x) + self.delta) + (1 - self.mu) / (x @ x + self.delta)
        self.h = self.h + self.mu * g_hat * x * e
        return e


class ScPnlms(Pnlms):
    def floor_share(self):
        return 5 / self.L if self.n < self.L else np.exp(-self.lambda_ * self.sparseness())


class ScMpnlms(ScPnlms, Mpnlms):
    pass


class Ipnlms(Nlms):
    def terms(self):
        size = np.abs(self.h)
        return (1 - self.alpha) / (2 * self.L), (1 + self.alpha) * size / (2 * size.sum() + self.delta_ip)

    def gains(self):
        return self.L * sum(self.terms())


class ScIpnlms(Ipnlms):
    def gains(self):
        xi = 0 if self.n < self.L else self.sparseness()
        equal, proportionate = self.terms()
        return self.L**2 * ((1 - 0.5 * xi) / self.L * equal + (1 + 0.5 * xi) / self.L * proportionate)


class Pcp(Pnlms):
    """`h` holds b. Where the basis is not complete, the plain taps follow it."""

    def __init__(self, taps, mu, delta, basis, **parameters):
        super().__init__(taps, mu, delta, **parameters)
        self.W = basis if basis.shape[1] == taps else np.hstack([basis, np.eye(taps)])
        self.h = np.zeros(self.W.shape[1])

    def gains(self):
        return super().gains() * self.L / len(self.h)

    def step(self, x, y):
        return super().step(self.W.T @ x, y)

    def coefficients(self):
        return self.W @ self.h


class Affine(Nlms):
    def __init__(self, taps, mu, delta, **parameters):
        super().__init__(taps, mu, delta, **parameters)
        self.w1, self.w2, self.mixing = np.zeros(taps), np.zeros(taps), 1.0
        self.difference_power, self.squares = 0.0, []

    def step(self, u, d):
        y1, y2 = self.w1 @ u, self.w2 @ u
        e = d - (self.mixing * y1 + (1 - self.mixing) * y2)
        energy = u @ u + self.delta if self.normalized else 1
        self.w1 = self.w1 + self.mu * (d - y1) * u / energy
        self.w2 = self.w2 + self.mu2 * (d - y2) * u / energy
        self.mixing = self.next_mixing(e, d - y1, d - y2)
        return e

    def coefficients(self):
        return self.mixing * (self.w1 - self.w2) + self.w2


class AffineGradient(Affine):
    def next_mixing(self, e, e1, e2):
        self.difference_power += 0.01 * ((e2 - e1) ** 2 - self.difference_power)
        power = self.difference_power + 1e-15 if self.normalized else 1
        return min(max(self.mixing + self.mu_lambda * e * (e2 - e1) / power, -1), 1)


class AffinePower(Affine):
    def next_mixing(self, e, e1, e2):
        self.squares.append((e1**2, e2**2))
        fast, slow = np.mean(self.squares[-self.window :], axis=0)
        return 1 - self.kappa * math.erf(fast / slow)


class Rls(Nlms):
    """The least squares that FRLS computes, the slow way."""

    def __init__(self, taps, mu, delta, forgetting):
        super().__init__(taps, mu, delta, forgetting=forgetting)
        self.P = np.diag(forgetting ** np.arange(1.0, taps + 1)) / delta

    def step(self, x, y):
        e, px = y - self.h @ x, self.P @ x
        denominator = self.forgetting + x @ px
        self.h = self.h + self.mu * px * e / denominator
        self.P = (self.P - np.outer(px, px) / denominator) / self.forgetting
        return e


class SubbandNlms:
    """All N complex bands, each a band-pass filter and a decimator, with no polyphase short cut."""

    MARGIN = 4

    def __init__(self, taps, mu, delta, subbands, decimation, prototype_taps, **parameters):
        self.mu, self.delta, self.N, self.M, self.P = mu, delta, subbands, decimation, prototype_taps
        self.taps, self.L = taps, math.ceil(taps / decimation) + 2 * self.MARGIN
        self.H = np.zeros((subbands, self.L), complex)
        turns = np.outer(np.arange(subbands), np.arange(self.P)) / subbands
        self.analysis = design_prototype(subbands, decimation, self.P) * np.exp(2j * np.pi * turns)
        self.synthesis = self.analysis[:, ::-1].conj() / subbands
        vars(self).update(parameters)

    def steps(self):
        return self.mu

    def analyse(self, signal):
        return np.array([np.convolve(signal, band)[self.M - 1 : len(signal) : self.M] for band in self.analysis])

    def synthesise(self, bands, frames):
        stuffed = np.zeros((self.N, frames), complex)
        stuffed[:, self.M - 1 :: self.M] = bands
        return sum(map(np.convolve, stuffed, self.synthesis))[:frames].real

    def process(self, mic, ref):
        Y = self.analyse(np.pad(mic, (self.MARGIN * self.M, 0))[: len(mic)])
        history, E, A = np.pad(self.analyse(ref), ((0, 0), (self.L - 1, 0))), np.empty_like(Y), self.steps()
        for m in range(Y.shape[1]):
            X = history[:, m : m + self.L][:, ::-1]
            E[:, m] = Y[:, m] - (self.H * X).sum(axis=1)
            self.H += A * (E[:, m] / ((X * X.conj()).sum(axis=1) + self.delta))[:, None] * X.conj()
        return self.synthesise(E, len(mic))

    def coefficients(self):
        stuffed = np.zeros((self.N, self.L * self.M), complex)
        stuffed[:, :: self.M] = self.H
        through = sum(map(np.convolve, map(np.convolve, stuffed, self.analysis), self.synthesis)).real / self.M
        return through[self.P - 1 + self.MARGIN * self.M :][: self.taps]


class SubbandEs(SubbandNlms):
    def steps(self):
        times = np.broadcast_to(self.reverberation_s, self.N // 2 + 1)
        bands = np.arange(self.N)
        gamma = np.exp(-6.9 * self.M / self.sample_rate / times[np.minimum(bands, self.N - bands)])[:, None]
        onset = self.MARGIN + self.direct_tap // self.M
        falling = gamma ** np.arange(self.L - onset)
        edges = np.arange(self.stairs + 1) * falling.shape[1] // max(self.stairs, 1)
        for stair in np.split(falling, edges, axis=1)[1:-1]:
            stair[:] = stair.mean(axis=1, keepdims=True)
        alpha = np.hstack([gamma ** (4 * np.arange(onset, 0, -1)), falling])
        return self.mu * alpha / alpha.mean(axis=1, keepdims=True)
