"""Which devices are used, on which host, and the streams that are open to them."""
