"""Random numbers that depend on the seed and a label, and on nothing else."""

import zlib

import numpy as np


def random_stream(seed: int, *labels: str) -> np.random.Generator:
    """A stream of its own, so that one thing's draws never depend on which others are made."""
    return np.random.default_rng([seed, *(zlib.crc32(label.encode()) for label in labels)])
