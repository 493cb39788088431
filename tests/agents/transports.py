"""Pipecat's own transports, each with a simulated room at its far end, on 127.0.0.1.

Each takes the room and the keywords of its params, and yields the transport.
"""

import asyncio
import fractions
import importlib
import queue
import socket
import sys
from contextlib import asynccontextmanager, contextmanager
from types import SimpleNamespace

import aioice.ice
import aiortc
import av
import fastapi
import numpy as np
import pytest
import uvicorn
import websockets
from pipecat.transports.base_transport import TransportParams
from pipecat.transports.smallwebrtc.connection import SmallWebRTCConnection
from pipecat.transports.smallwebrtc.transport import SmallWebRTCTransport
from pipecat.transports.websocket import client, server
from pipecat.transports.websocket.fastapi import FastAPIWebsocketParams, FastAPIWebsocketTransport

from tests.agents.simulated_time import running

HOST = "127.0.0.1"
SOUND_CARD_BUFFER_S = 0.02


async def _talk(room, protocol, connection):
    if protocol.greeting:
        await connection.send(protocol.greeting)
    async with running(room.run(lambda audio: connection.send(protocol.pack(audio))), may_end=True):
        async for message in connection:
            if protocol.clears_playback(message):
                room.clear()
            else:
                room.play(protocol.unpack(message))


async def _dial(room, protocol, port, ready):
    await ready.wait()
    async with websockets.connect(f"ws://{HOST}:{port}", proxy=None) as connection:
        await _talk(room, protocol, connection)


@asynccontextmanager
async def websocket_server(room, protocol, **params):
    with socket.socket() as reservation:  # bound, but not listening
        reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        reservation.bind((HOST, 0))
        port, ready = reservation.getsockname()[1], asyncio.Event()
        params = server.SingleClientWebsocketServerParams(serializer=protocol.make_serializer(), **params)
        transport = server.SingleClientWebsocketServerTransport(params, HOST, port)
        transport.add_event_handler("on_websocket_ready", lambda _: ready.set())
        async with running(_dial(room, protocol, port, ready), may_end=True):
            yield transport


@asynccontextmanager
async def websocket_client(room, protocol, **params):
    async with websockets.serve(lambda connection: _talk(room, protocol, connection), HOST, 0) as far_end:
        params = client.WebsocketClientParams(serializer=protocol.make_serializer(), add_wav_header=False, **params)
        yield client.WebsocketClientTransport(f"ws://{HOST}:{far_end.sockets[0].getsockname()[1]}", params)


@asynccontextmanager
async def fastapi_websocket(room, protocol, **params):
    params = FastAPIWebsocketParams(serializer=protocol.make_serializer(), **params)
    app, accepted, ready, over = fastapi.FastAPI(), asyncio.Future(), asyncio.Event(), asyncio.Event()

    @app.websocket("/")
    async def accept(websocket: fastapi.WebSocket):
        await websocket.accept()
        accepted.set_result(websocket)
        await over.wait()

    web = uvicorn.Server(uvicorn.Config(app, HOST, 0, log_config=None, lifespan="off"))
    serving = asyncio.ensure_future(web.serve())
    while not web.started:
        await asyncio.sleep(0.01)
    ready.set()
    try:
        async with running(_dial(room, protocol, web.servers[0].sockets[0].getsockname()[1], ready), may_end=True):
            yield FastAPIWebsocketTransport(await accepted, params)
    finally:
        over.set()
        web.should_exit = True
        await serving


class _Handover(queue.Queue):
    """To a decoder's thread, for which the simulated clock would not wait. `put` returns when the work is done."""

    def put(self, item):
        super().put(item)
        if item is not None:
            self.join()

    def get(self):
        if self.unfinished_tasks > self.qsize():
            self.task_done()
        return super().get()


class _MicrophoneTrack(aiortc.MediaStreamTrack):
    kind = "audio"

    def __init__(self, rate):
        super().__init__()
        self.blocks, self._rate, self._sent_frames = asyncio.Queue(), rate, 0

    async def recv(self):
        frame = av.AudioFrame.from_ndarray(np.frombuffer(await self.blocks.get(), "<i2")[None], layout="mono")
        frame.sample_rate, frame.time_base, frame.pts = self._rate, fractions.Fraction(1, self._rate), self._sent_frames
        self._sent_frames += frame.samples
        return frame


@asynccontextmanager
async def small_webrtc(room, **params):
    """The peer is aiortc too, and the codec Opus. The room's loudspeaker has to run at 48 kHz."""

    async def listen(track):
        room.play(bytes(2 * room.speaker_rate // 10))  # a jitter buffer
        while True:
            room.play((await track.recv()).to_ndarray()[0, ::2].tobytes())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(aioice.ice, "get_host_addresses", lambda **_: [HOST])
        patch.setattr(aiortc.rtcrtpreceiver, "queue", SimpleNamespace(Queue=_Handover))
        peer, connection = aiortc.RTCPeerConnection(aiortc.RTCConfiguration(iceServers=[])), SmallWebRTCConnection()
        peer.addTrack(microphone := _MicrophoneTrack(room.mic_rate))
        await peer.setLocalDescription(await peer.createOffer())
        await connection.initialize(peer.localDescription.sdp, "offer")
        await peer.setRemoteDescription(aiortc.RTCSessionDescription(connection.get_answer()["sdp"], "answer"))
        try:
            async with running(room.run(microphone.blocks.put)), running(listen(peer.getReceivers()[0].track), True):
                yield SmallWebRTCTransport(connection, TransportParams(**params))
        finally:
            await peer.close()
            await connection.disconnect()


class _SoundCardStream:
    def __init__(self, room, stream_callback=None, **_):
        self._room, self._callback, self._recording = room, stream_callback, None

    def start_stream(self):
        async def deliver(audio):
            self._callback(audio, len(audio) // 2, None, 0)

        if self._callback:
            self._recording = asyncio.ensure_future(self._room.run(deliver))

    def stop_stream(self):
        if self._recording:
            self._recording.cancel()

    def close(self): ...

    async def write(self, audio):
        await self._room.write(audio, SOUND_CARD_BUFFER_S)


@contextmanager
def sound_card(room):
    """Yields Pipecat's module of local audio, with the room in place of PyAudio's devices."""
    card = SimpleNamespace(open=lambda **options: _SoundCardStream(room, **options), get_format_from_width=int)
    name = "pipecat.transports.local.audio"
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "pyaudio", SimpleNamespace(PyAudio=lambda: card, paContinue=0))
        try:
            yield importlib.import_module(name)
        finally:
            sys.modules.pop(name, None)


@asynccontextmanager
async def local_audio(room, **params):
    with sound_card(room) as local:
        yield local.LocalAudioTransport(local.LocalAudioTransportParams(**params))
