"""Random streams: one for each effect, so that turning one on leaves the others as they were."""

import numpy as np


def stream(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng([seed, *name.encode()])
