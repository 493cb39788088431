"""Says what is wrong with two signals as a microphone and its reference."""

from dataclasses import dataclass

from unecho._core.errors import UnechoError
from unecho._files.matching.match import Match
from unecho._files.matching.narrowband import Narrowband
from unecho._files.matching.relation import Relation, is_copy, is_mixed, relation
from unecho._files.pairing.signal import Signal

_SHORTEST_S = 1  # in which an echo can be recognised
_MUCH_SHORTER = 0.5
_NAME_THE_REFERENCE = "Name what the loudspeaker played as well: MIC REF"


@dataclass(frozen=True)
class Verdict:
    warning: str = ""
    """A warning, if the result is likely to be wrong."""
    is_swapped: bool = False
    no_echo: str = ""
    """A warning with the reason, if no echo was found."""


@dataclass(frozen=True)
class PairCheck:
    mic: Signal
    ref: Signal
    heard: Narrowband
    played: Narrowband
    match: Match

    def verdict(self, *, insisted: bool, offset_s: float | None) -> Verdict:
        """Raises UnechoError where there is no second signal. If the user has `insisted`, only if that is sure."""
        warning = self._check_relation(insisted)
        if not self.match.runs:
            return Verdict(no_echo=self._why_no_echo(insisted, offset_s))
        if not warning and is_copy(self.heard, self.played, self.match.main_run.lag_s):
            warning = (
                f"{self._both} hold the same sound, one later than the other, so nothing is left. Check the files."
            )
        return Verdict(self._swap(), is_swapped=True) if self.match.is_swapped and not warning else Verdict(warning)

    @property
    def _in_one_file(self) -> bool:
        return self.mic.source.path == self.ref.source.path

    @property
    def _both(self) -> str:
        if self._in_one_file:
            return f'{self.mic.name} and {self.ref.name} of "{self.mic.source.path}"'
        return f'"{self.mic.source.path}" and "{self.ref.source.path}"'

    def _check_relation(self, insisted: bool) -> str:
        kind, in_one_track = relation(self.heard, self.played, self.match), self.mic.source is self.ref.source
        if kind is Relation.COPY:
            advice = _NAME_THE_REFERENCE if self._in_one_file else "Name what the loudspeaker played as REF"
            if in_one_track:
                advice += ". If it was converted from a recording with several tracks, name that recording instead"
            raise UnechoError(f"{self._both} hold the same sound, so there is no second signal. {advice}.")
        if not insisted and not in_one_track and self._in_one_file and is_mixed(self.heard, self.played):
            raise UnechoError(
                f"of {self._both}, one is a mix that holds the other. Record them to separate tracks. "
                "If one has only what the loudspeaker played, name it with --ref-track and the other with --mic-track."
            )
        if kind is Relation.STEREO and in_one_track and not insisted:
            raise UnechoError(
                f"{self._both} are the two sides of a stereo recording, so there is no second signal. "
                f"{_NAME_THE_REFERENCE}. If one of them is the reference after all, name it with --ref-channels."
            )
        if kind is Relation.STEREO or (kind is Relation.CLOSE and in_one_track and not insisted):
            return f"{self._both} may be two sides of one stereo recording. If so, the voice has been removed too."
        return ""

    def _swap(self) -> str:
        advice = "Exchange their numbers, or leave them out" if self._in_one_file else "Name the microphone first"
        return f"{self._both} seem swapped: the second holds the echo of the first. {advice}."

    def _why_no_echo(self, insisted: bool, offset_s: float | None) -> str:
        if self.heard.is_silent and self.heard.frames:
            return "the microphone is silent. Check the file and its channels."
        if self.played.is_silent:
            return "the reference is silent, so there was nothing to remove. Check that it holds what was played."
        if min(self.heard.duration_s, self.played.duration_s) < _SHORTEST_S:
            shorter = "microphone" if self.heard.frames < self.played.frames else "reference"
            return f"no echo was found: the {shorter} is too short to recognise one. Check that it is whole."
        if offset_s is not None:
            return f"no echo was found at --offset {offset_s:g}. Leave that out to have it searched for."
        reason = "no echo was found: nothing of the reference is heard in the microphone"
        if self.played.duration_s < _MUCH_SHORTER * self.heard.duration_s:
            reason += f", and it lasts only {self.played.duration_s:.0f} s"
        if self._in_one_file and not insisted:
            option = "--mic-channels" if self.mic.source is self.ref.source else "--mic-track"
            return f"{reason}. So it is a guess that {self.mic.name} is the microphone; {option} chooses another."
        return f"{reason}. Unless headphones were worn, check that both are of the same take."
