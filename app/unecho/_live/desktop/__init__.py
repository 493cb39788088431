"""The service as part of a desktop: the loop that carries the plan out, the virtual devices, and the kept rooms."""
