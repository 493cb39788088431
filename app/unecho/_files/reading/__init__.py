"""Reads recordings, through libsndfile or PyAV."""
