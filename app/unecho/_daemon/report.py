"""A status, as `Snapshot.as_json` gives it, in words."""

from collections.abc import Mapping
from typing import Any


def headline(status: Mapping[str, Any]) -> str:
    if status["message"]:
        return str(status["message"])
    if status["bypass"]:
        return "bypassed"
    if status["problem"]:
        return "the microphone clips" if status["problem"] == "clipping" else str(status["problem"])
    return f"removing {status['erle_db']:.0f} dB of echo" if status["converged"] else "learning the room"


def describe(status: Mapping[str, Any]) -> str:
    rows = {
        "State": f"{status['state']}, {headline(status)}",
        "Microphone": status["input"],
        "Loudspeaker": status["output"],
        "Algorithm": f"{status['algorithm']} at {status['sample_rate']} Hz",
        "ERLE": f"{status['erle_db']:.1f} dB, of which {status['linear_erle_db']:.1f} dB linear",
        "Echo delay": f"{status['delay_ms']:.1f} ms, drifting {status['drift_ppm']:+.0f} ppm",
        "Latency": f"{status['latency_ms']:.0f} ms",
        "Audio thread": f"{status['cpu_load']:.1%} busy, {status['lost_blocks']} blocks lost",
        "Processed": f"{status['time_s']:.1f} s" + ", recording" * status["recording"],
    }
    return "\n".join(f"{label:<14}{text}" for label, text in rows.items())
