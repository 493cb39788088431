"""WASAPI's error codes in plain words."""

from unecho._core.errors import UnechoError

_GONE = "it has been unplugged, disabled or reconfigured."
_CAUSES = {
    0x80070005: "Windows denies access. In Settings, Privacy, Microphone, let desktop apps use the microphone.",
    0x80070490: _GONE,
    0x88890004: _GONE,
    0x88890008: "Windows cannot convert to this format. Choose another rate.",
    0x8889000A: "another program has it for itself. Close that program, or choose another device.",
    0x8889000F: "its driver does not start. Plug it in again, or choose another device.",
    0x88890010: 'the service "Windows Audio" is not running. Start it under Services.',
}


def explain(result: int) -> str:
    code = result & 0xFFFFFFFF
    return _CAUSES.get(code, f"WASAPI reports the error 0x{code:08X}.")


def check(result: int, failure: str) -> None:
    if result < 0:
        raise UnechoError(f"{failure}: {explain(result)}")
