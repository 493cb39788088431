"""Updates one microphone's basis from the path estimates that its PCP filter posts to a mailbox."""

from typing import Any

import numpy as np

from unecho._core.rules.pcp.components import Covariance, Matrix, delayed, lag_frames
from unecho._native import ffi, lib

_GOOD_ERLE_DB = 12  # the paper's "good echo path estimate"; near-end speech and silence keep it lower
_PLACED_ERLE_DB = 3  # enough to tell where the direct sound is


class BasisUpdater:
    """With `forgetting` None the covariance is fixed.

    In a canceller the path lies wherever this call's delay and drift have put it. There, `aligns` moves each
    estimate onto the room's first component before it is learned, and the basis back onto the estimate.
    """

    def __init__(
        self, covariance: Covariance, forgetting: float | None, period_frames: int, channels: int, *, aligns: bool
    ) -> None:
        self.covariance = covariance
        self.estimates_learned = 0
        self._forgetting = forgetting
        self._channels = channels
        self._aligns = aligns
        self._lag = 0.0
        capacity, span = covariance.factor.shape
        self._estimate = np.zeros(span, np.float32)
        mailbox = lib.ue_mailbox_create(span, capacity, period_frames)
        if not mailbox:
            raise MemoryError("not enough memory for PCP's basis. Use fewer components.")
        self.mailbox: Any = ffi.gc(mailbox, lib.ue_mailbox_destroy)
        self._send_basis()

    def is_overdue(self) -> bool:
        return bool(lib.ue_mailbox_is_overdue(self.mailbox))

    def answer(self) -> None:
        """Does nothing while no estimate waits."""
        erle_db = ffi.new("float *")
        if not lib.ue_mailbox_read(self.mailbox, ffi.from_buffer("float[]", self._estimate), erle_db):
            return
        estimate = self._estimate.astype(np.float64)
        moved = erle_db[0] > _PLACED_ERLE_DB and self._follow(estimate)
        learned = erle_db[0] > _GOOD_ERLE_DB and self._learn(estimate)
        if moved or learned:
            self._send_basis()
        else:
            lib.ue_mailbox_answer(self.mailbox, ffi.NULL, 0)

    def _follow(self, estimate: Matrix) -> bool:
        previous = self._lag
        if self._aligns:
            self._lag = lag_frames(estimate, self.covariance.factor[0], self._channels)
        return self._lag != previous

    def _learn(self, estimate: Matrix) -> bool:
        if self._forgetting is None:
            return False
        self.covariance.add(delayed(estimate, -self._lag, self._channels), self._forgetting)
        self.estimates_learned += 1
        return True

    def _send_basis(self) -> None:
        rows = self.covariance.eigenvectors()
        basis = np.ascontiguousarray(delayed(rows, self._lag, self._channels) if self._lag else rows, np.float32)
        lib.ue_mailbox_answer(self.mailbox, ffi.from_buffer("float[]", basis), len(basis))
