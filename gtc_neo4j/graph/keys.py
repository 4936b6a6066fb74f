"""What follows from the keys of nodes or communities alone, whatever order their rows came in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from gtc_neo4j.graph import columns
from gtc_neo4j.kernels.support.arrays import Ints, Masks


def tokens_of(keys: "pd.Index[Any]") -> Masks:
    """A 64-bit hash of each key, which is the same in every process; and for 7 as for "7"."""
    texts = np.array(_texts(keys), object)
    try:
        return pd.util.hash_array(texts, categorize=False)
    except UnicodeEncodeError:  # half of a surrogate pair
        return pd.util.hash_array(np.array(list(map(ascii, texts)), object), categorize=False)


def key_order(keys: "pd.Index[Any]") -> Ints:
    """The positions from the least key on. Shorter text comes first, so "9" is before "10"."""
    if keys.dtype.kind in "iuf":
        return np.argsort(keys.to_numpy(), kind="stable")
    texts = _texts(keys)
    order = np.array(sorted(range(len(texts)), key=texts.__getitem__))
    lengths = np.fromiter(map(len, texts), np.int64, len(texts))
    return order[np.argsort(lengths[order], kind="stable")]


def _texts(keys: "pd.Index[Any]") -> Sequence[str]:
    """A different text for each key."""
    listed = keys.tolist()
    if set(map(type, listed)) in ({str}, {int}):
        return list(map(str, listed))
    texts = list(map(_text, listed))
    if len(set(texts)) < len(texts):  # objects that print alike have only their position
        return [f"{text} {position}" for position, text in enumerate(texts)]
    return texts


def _text(key: Any) -> str:
    if isinstance(key, tuple):
        return f"({', '.join(map(_text, key))})"
    if isinstance(key, frozenset):  # whose own order changes from run to run
        return f"{{{', '.join(sorted(map(_text, key)))}}}"
    text = repr(columns.plain(key))
    return type(key).__name__ if text == object.__repr__(key) else text  # an address
