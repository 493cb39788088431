"""The desktop app. It reads snapshots of the engine, and the audio never waits for it."""
