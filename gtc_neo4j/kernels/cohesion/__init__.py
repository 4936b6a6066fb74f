"""Kernels of cohesion. `worths[size]` is what a connected part earns."""
