"""The canceller, the adaptive filters and their bindings to the C."""
