"""The connections to the machine's sound system, its host, and the streams that are open."""
