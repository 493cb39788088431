"""Windows' own interface, whose loopback lets everything that plays be cancelled."""
