"""Small geoid files, and what the PROJ library reads from them."""

import struct

import numpy as np
from pyproj import Transformer


def bumpy(rows, columns, seed=1):
    """Undulations that no plane fits, in rows from the south."""
    return np.random.default_rng(seed).uniform(40, 50, (rows, columns)).astype(np.float32)


def gtx(path, nodes, south=45.0, west=15.0, steps=(0.25, 0.5)):
    path.write_bytes(struct.pack(">4d2i", south, west, *steps, *nodes.shape) + nodes.astype(">f4").tobytes())
    return path


def by_proj(path, latitude, longitude):
    """NaN where PROJ has no answer."""
    shift = Transformer.from_pipeline(f'+proj=vgridshift +grids="{path}" +multiplier=1')
    found = np.array(shift.transform(list(longitude), list(latitude), [0.0] * len(latitude))[2])
    return np.where(np.isfinite(found), found, np.nan)


def scattered(south, north, west, east, count=300):
    random = np.random.default_rng(2)
    return random.uniform(south, north, count), random.uniform(west, east, count)
