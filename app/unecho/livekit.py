"""Keeps a LiveKit agent from hearing itself."""

import logging
from typing import Any

from unecho._agents.call import Call
from unecho._agents.watchdog import NO_REFERENCE, Watchdog
from unecho._core.errors import UnechoError, needs_framework
from unecho._core.stats import Stats

with needs_framework("unecho.livekit", "livekit-agents"):
    from livekit.agents import AgentSession

    from unecho._agents.livekit_input import CleanedInput
    from unecho._agents.livekit_output import FollowedOutput

__all__ = ["EchoFilter"]

_log = logging.getLogger(__name__)


class EchoFilter:
    """Removes the echo of a session's audio output from its audio input.

        await session.start(agent, room=ctx.room)
        EchoFilter().attach(session)

    The keywords are those of EchoCanceller. Each session needs a filter of its own.
    """

    def __init__(self, **options: Any) -> None:
        self._call = Call(options)
        self._input: CleanedInput | None = None
        self._enabled = True

    def attach(self, session: "AgentSession[Any]") -> None:
        """Call it before the agent first speaks: after `session.start`, or in `on_enter` if it greets there."""
        if not isinstance(session, AgentSession):
            raise TypeError(f"attach takes an AgentSession, not a {type(session).__name__}.")
        if self._input:
            raise UnechoError("this EchoFilter is attached already. Make a new one for each session.")
        if session.input.audio is None or session.output.audio is None:
            raise UnechoError("the session lacks audio input or output. Call attach after `await session.start(...)`.")
        if session.current_speech:
            _log.warning("the agent is speaking already, and will hear that reply. Attach EchoFilter before it speaks.")
        self._input = session.input.audio = CleanedInput(session.input.audio, self._call)
        self._input.enabled = self._enabled
        session.output.audio = FollowedOutput(session.output.audio, self._call)
        self._watch(session, session.output.audio)

    @property
    def enabled(self) -> bool:
        """While disabled it goes on learning the room."""
        return self._enabled

    @enabled.setter
    def enabled(self, enabled: bool) -> None:
        self._enabled = enabled
        if self._input:
            self._input.enabled = enabled

    def stats(self) -> Stats:
        return self._call.stats()

    def _watch(self, session: "AgentSession[Any]", output: FollowedOutput) -> None:
        def find_fault(due_from: float) -> str | None:
            advice = "was replaced after attach. Attach the filter after whatever sets it."
            if self._call.played_at < due_from and not _is_in_chain(output, session.output.audio, "next_in_chain"):
                return f"{NO_REFERENCE}: session.output.audio {advice}"
            if not self._call.has_played:
                return f"{NO_REFERENCE}: the session's audio passes by session.output.audio."
            is_heard = self._call.is_hearing or _is_in_chain(self._input, session.input.audio, "source")
            return None if is_heard or session.input.audio is None else f"session.input.audio {advice}"

        def on_agent_state(event: Any) -> None:
            if event.new_state == "speaking" and session.output.audio and session.output.audio_enabled:
                watchdog.note_speech()

        watchdog = Watchdog(_log, "livekit-agents", find_fault)
        session.on("agent_state_changed", on_agent_state)
        session.on("close", lambda _: watchdog.check())


def _is_in_chain(link: object, first: object, next_name: str) -> bool:
    return first is not None and (first is link or _is_in_chain(link, getattr(first, next_name), next_name))
