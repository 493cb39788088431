"""Sound that is handed over ahead of its time, at any rate."""
