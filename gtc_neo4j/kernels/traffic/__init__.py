"""Kernels of traffic: shortest paths that carry amounts, and meet nodes or relationships.

They run the searches and forward sweeps of `betweenness`. `pay[i]` is what a path of i nodes gives
each player that it meets. `routed` is filled in as `betweenness.trips` describes.
"""
