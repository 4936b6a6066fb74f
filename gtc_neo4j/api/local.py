"""This machine: its local server, and its compiled kernels. Importing this is quick."""

from pathlib import Path

from gtc_neo4j.database.local.server import USERNAME, LocalServer
from gtc_neo4j.errors import GtcError

__all__ = ["USERNAME", "LocalServer", "compile_kernels"]


def compile_kernels() -> Path:
    """Returns the folder that keeps them."""
    from gtc_neo4j.analysis.warm_up import compile_all
    from gtc_neo4j.kernels.support.compiling import cache_folder

    if not (folder := cache_folder()):
        raise GtcError("No folder for kernels is writable. Set NUMBA_CACHE_DIR to one that is.")
    compile_all()
    return folder
