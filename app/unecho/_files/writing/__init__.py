"""Writes recordings, through libsndfile or PyAV."""
