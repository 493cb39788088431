"""A status, as `Snapshot.as_json` gives it, in words."""

from collections.abc import Mapping
from typing import Any

from unecho._daemon.build_id import is_own_build

_PROBLEMS = {
    "clipping": "the microphone clips",
    "reference follows microphone": "the loudspeaker plays the microphone, as sidetone or monitoring does",
    "processed microphone": "a noise gate or another canceller has already processed the microphone",
}


def headline(status: Mapping[str, Any]) -> str:
    if status["message"]:
        return str(status["message"])
    if status.get("muted"):
        return "the microphone is muted"
    if status["bypass"]:
        return "bypassed"
    if status.get("raw_apps") and not status["apps"]:
        return f"no app uses unecho, and the raw microphone is recorded by {', '.join(status['raw_apps'])}"
    if status.get("idle"):
        return "idle until an app uses the microphone"
    if status["problem"]:
        return _PROBLEMS.get(status["problem"], str(status["problem"]))
    learning = "the echo has changed or gone" if status.get("echo_state") == "lost" else "learning the room"
    heard = f"removing {status['erle_db']:.0f} dB of echo" if status["converged"] else learning
    return heard + ", but no app uses the microphone" * bool(status.get("offered") and not status["apps"])


def describe(status: Mapping[str, Any]) -> str:
    """A service that still runs the first release has fewer keys."""
    priority = "real-time" if status.get("real_time") else "ordinary"
    rows = {
        "State": f"{status['state']}, {headline(status)}",
        "Microphone": status["input"],
        "Loudspeaker": status["output"],
        "Apps": ", ".join(status.get("apps", ())) or "none",
        "Host": status.get("host", "unknown"),
        "Algorithm": f"{status['algorithm']} at {status['sample_rate']} Hz",
        "Echo state": status.get("echo_state", "unknown"),
        "ERLE": f"{status['erle_db']:.1f} dB, of which {status['linear_erle_db']:.1f} dB linear",
        "Echo delay": f"{status['delay_ms']:.1f} ms, drifting {status['drift_ppm']:+.0f} ppm",
        "Latency": f"{status['latency_ms']:.0f} ms",
        "Audio thread": f"{status['cpu_load']:.1%} busy, {status['lost_blocks']} blocks lost"
        + f", {priority} priority" * bool(status["time_s"]),
        "Processed": f"{status['time_s']:.1f} s" + ", recording" * status["recording"],
    }
    if status.get("cable"):
        rows["Apps"] = f'{", ".join(status["apps"]) or "none seen"}, on the microphone "{status["cable"]}"'
    if status.get("waiting"):
        rows["Waiting"] = f"{', '.join(status['waiting'])} will change once nothing records"
    if "pid" in status and not is_own_build(status):
        rows["Version"] = "another than this command's. Open the window between calls, and it is replaced."
    return "\n".join(f"{label:<14}{text}" for label, text in rows.items())
