"""Kernels of fragmentation. A pair of connected vertices weighs the product of their weights."""
