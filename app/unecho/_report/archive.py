"""The format of a report: the files in its zip."""

FORMAT, VERSION = "unecho report", 1

README, MANIFEST, SETTINGS, LOG = "README.txt", "report.json", "settings.toml", "log.txt"
MIC, REF, OUT, TRACE, ROOM = "mic.flac", "ref.flac", "out.flac", "trace.csv", "room.npz"

CONTENTS = {
    MANIFEST: "versions, devices, the apps that use them, the settings in force and the status",
    SETTINGS: "the settings file",
    LOG: "the end of unecho's log",
    MIC: "what the microphone heard",
    REF: "what the loudspeaker played",
    OUT: "what the other side heard",
    TRACE: "levels, the echo's state and its events, ten times a second",
    ROOM: "the echo path that had been learned",
}

MAX_AUDIO_S = 120
