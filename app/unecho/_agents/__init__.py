"""The internals of the Pipecat and LiveKit adapters."""
