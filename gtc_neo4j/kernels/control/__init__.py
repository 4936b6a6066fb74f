"""Kernels of control. A company falls to those whose holdings in it add up to over its bar."""
