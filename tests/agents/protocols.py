"""What each of Pipecat's serializers expects at the far end of a WebSocket."""

import base64
import io
import json
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pytest
import soundfile
from pipecat.frames.protobufs import frames_pb2

_CLEAR_MESSAGES = "clear", "clearAudio", "killAudio", "barge_in"


def _is_json_clear(message):
    return isinstance(message, str) and any(f'"{word}"' in message for word in _CLEAR_MESSAGES)


class Protocol(NamedTuple):
    rate: int
    make_serializer: Callable
    pack: Callable
    """From 16-bit PCM to a message."""
    unpack: Callable
    """From a message to 16-bit PCM, which is empty if it holds none."""
    greeting: str | None = None
    clears_playback: Callable = _is_json_clear


def _serializer(module, name, *arguments, **params):
    def make():
        kind = getattr(pytest.importorskip(f"pipecat.serializers.{module}"), name)
        return kind(*arguments, params=kind.InputParams(**params))

    return make


def _to_mu_law(audio):
    soundfile.write(file := io.BytesIO(), np.frombuffer(audio, "<i2"), 8000, "ULAW", format="RAW")
    return file.getvalue()


def _from_mu_law(codes):
    options = {"samplerate": 8000, "channels": 1, "subtype": "ULAW", "format": "RAW"}
    return soundfile.read(io.BytesIO(codes), dtype="int16", **options)[0].tobytes() if codes else b""


def _json(encode=bytes, decode=bytes):
    return (
        lambda audio: json.dumps({"event": "media", "media": {"payload": base64.b64encode(encode(audio)).decode()}}),
        lambda message: decode(base64.b64decode(json.loads(message).get("media", {}).get("payload", ""))),
    )


def _binary(encode=bytes, decode=bytes):
    return encode, lambda message: decode(message) if isinstance(message, bytes) else b""


def protobuf(rate):
    def pack(audio):
        frame = frames_pb2.AudioRawFrame(audio=audio, sample_rate=rate, num_channels=1)
        return frames_pb2.Frame(audio=frame).SerializeToString()

    make = _serializer("protobuf", "ProtobufFrameSerializer")
    parse = frames_pb2.Frame.FromString
    return Protocol(
        rate, make, pack, lambda got: parse(got).audio.audio, None, lambda got: parse(got).HasField("interruption")
    )


_MU_LAW = _to_mu_law, _from_mu_law
_GENESYS_OPEN = {"type": "open", "id": "call", "seq": 1, "parameters": {"media": [{"channels": ["external"]}]}}
PROTOCOLS = {
    "protobuf": protobuf(16000),
    "twilio": Protocol(
        8000, _serializer("twilio", "TwilioFrameSerializer", "id", auto_hang_up=False), *_json(*_MU_LAW)
    ),
    "plivo": Protocol(8000, _serializer("plivo", "PlivoFrameSerializer", "id", auto_hang_up=False), *_json(*_MU_LAW)),
    "telnyx": Protocol(
        8000, _serializer("telnyx", "TelnyxFrameSerializer", "id", "PCMU", "PCMU", auto_hang_up=False), *_json(*_MU_LAW)
    ),
    "exotel": Protocol(8000, _serializer("exotel", "ExotelFrameSerializer", "id"), *_json()),
    "vonage": Protocol(16000, _serializer("vonage", "VonageFrameSerializer"), *_binary()),
    "genesys": Protocol(
        8000, _serializer("genesys", "GenesysAudioHookSerializer"), *_binary(*_MU_LAW), json.dumps(_GENESYS_OPEN)
    ),
    "jambonz": Protocol(
        8000,
        _serializer("jambonz", "JambonzFrameSerializer", audio_out_sample_rate=8000),
        *_binary(),
        json.dumps({"sampleRate": 8000, "mixType": "mono"}),
    ),
}
