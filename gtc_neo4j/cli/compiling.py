"""Compiling ahead, as when an image is built."""

import time

from gtc_neo4j.api.local import compile_kernels
from gtc_neo4j.cli.framework import command, say


@command()
def compile() -> None:
    """Compile all kernels now, so that no later run waits for that.

    They are kept for this user, this release and this kind of processor.
    """

    began, folder = time.perf_counter(), compile_kernels()
    say(f"The kernels are compiled, in {time.perf_counter() - began:.0f} s, and kept in {folder}.")
