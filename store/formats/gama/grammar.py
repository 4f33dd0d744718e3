"""Where each element of gama-local may stand, and which attributes it has."""

from adjust.wording import listed

# Each tag's kind, and the attribute with its default standard deviation.
SIGHTS = {
    "direction": ("direction", "direction-stdev"),
    "angle": ("angle", "angle-stdev"),
    "azimuth": ("azimuth", "azimuth-stdev"),
    "z-angle": ("zenith", "zenith-angle-stdev"),
    "distance": ("distance", "distance-stdev"),
    "s-distance": ("slope_distance", "distance-stdev"),
}
ROOTS = ("gama-local", "gama-xml")  # the second is the older name
GROUPS = ("obs", "height-differences", "vectors", "coordinates")
HEADINGS = (*ROOTS, "network", "description", "parameters", "points-observations")

# Each element's parents, and the attributes that are read.
GRAMMAR: dict[str, tuple[tuple[str, ...], set[str]]] = {
    **dict.fromkeys(ROOTS, (("",), set())),
    "network": (ROOTS, {"axes-xy", "angles"}),
    "description": (("network",), set()),
    "parameters": (("network",), {"sigma-apr", "sigma-act", "conf-pr", "latitude", "ellipsoid"}),
    "points-observations": (("network",), {default for _, default in SIGHTS.values()}),
    "point": (("points-observations", "coordinates"), {"id", "x", "y", "z", "fix", "adj", "xy", "height"}),
    **dict.fromkeys(GROUPS, (("points-observations",), set())),
    "obs": (("points-observations",), {"from", "from_dh"}),
    **dict.fromkeys(SIGHTS, (("obs",), {"from", "to", "val", "stdev", "from_dh", "to_dh"})),
    "angle": (("obs",), {"from", "bs", "fs", "to", "rs", "val", "stdev", "from_dh"}),
    "dh": (("height-differences", "obs"), {"from", "to", "val", "stdev", "dist"}),
    "vec": (("vectors",), {"from", "to", "dx", "dy", "dz", "from_dh", "to_dh"}),
    "cov-mat": (GROUPS, {"dim", "band"}),
}

_FOR_GAMA_ITSELF = ("algorithm", "language", "encoding", "angles", "angular", "cov-band", "txt", "stx", "opr")
_IDLE = {
    **{(root, "version"): "the format's version" for root in ROOTS},
    **{("parameters", name): "Gama's options for its solver and output" for name in _FOR_GAMA_ITSELF},
    ("parameters", "update-constrained-coordinates"): "Gama's options for its solver and output",
    ("parameters", "tol-abs"): "tol-abs, as no observation is dropped for missing its start value",
    ("network", "epoch"): "the network's epoch",
    ("obs", "orientation"): "start values of orientations",
    **{("angle", name): "target heights of horizontal angles" for name in ("bs_dh", "fs_dh")},
}
_OTHER_ROOTS = {
    "gama-local-adjustment": "the results of a Gama adjustment. Import the network that was adjusted",
    "gnu-gama-data": "data for gama-g3, and only <gama-local> networks can be read",
}


def idle(tag: str, attribute: str) -> str:
    """Return what an attribute is, if it cannot bear on a result."""
    return "extern keys" if attribute == "extern" else _IDLE.get((tag, attribute), "")


def is_markup(attribute: str) -> bool:
    """Say whether an attribute belongs to XML itself."""
    return attribute == "xmlns" or attribute.startswith(("xmlns:", "xml:", "xsi:"))


def misplaced(tag: str, parent: str) -> str:
    """Return why an element cannot stand there."""
    if not parent:
        held = _OTHER_ROOTS.get(tag, f"<{tag}>, and only <gama-local> networks can be read")
        return f"this XML holds {held}"
    if tag not in GRAMMAR:
        return f"<{tag}> is not part of gama-local. Check its spelling"
    return f"<{tag}> belongs in <{GRAMMAR[tag][0][0]}>" if tag not in ROOTS else f"<{tag}> must be outermost"


def unknown(tag: str, attribute: str) -> str:
    """Return why an attribute is not read."""
    return f"<{tag}> has no attribute '{attribute}'. It takes {listed(sorted(GRAMMAR[tag][1]), 9) or 'none'}"
