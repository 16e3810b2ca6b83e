"""What today's elute lacks of what a release gave. Anything added is allowed."""

import dataclasses
import hashlib
import math
from collections.abc import Mapping
from datetime import UTC, datetime

import numpy as np

_ABSENT = object()


def frozen(value):
    """A run, or any part of one, as JSON. A signal is kept as its checksum."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return {key: frozen(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [frozen(item) for item in value]
    if isinstance(value, np.ndarray):
        return hashlib.sha256(value.astype("<f8").tobytes()).hexdigest()
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat()
    return value


def lost_values(then, now, where=""):
    """Each value of `then` that `now` lacks or has changed. `now` may be JSON or an object."""
    if isinstance(then, dict) and now is not None:
        lost = []
        for key, value in then.items():
            found = (
                now.get(key, _ABSENT) if isinstance(now, Mapping) else getattr(now, key, _ABSENT)
            )
            here = f"{where}.{key}"
            lost += [f"{here} is gone"] if found is _ABSENT else lost_values(value, found, here)
        return lost
    if isinstance(then, list) and isinstance(now, list | tuple):
        if len(then) != len(now):
            return [f"{where} had {len(then)} items, and has {len(now)}"]
        pairs = enumerate(zip(then, now, strict=True))
        return [each for n, pair in pairs for each in lost_values(*pair, f"{where}[{n}]")]
    now = frozen(now)
    both_floats = isinstance(then, float) and isinstance(now, float)
    # The last digits of arithmetic may differ between computers.
    same = math.isclose(then, now, rel_tol=1e-12) if both_floats else then == now
    return [] if same else [f"{where} was {then!r}, and is {now!r}"]


def lost_keys(then, now, where=""):
    """Both come from `keys_of`. Below the top, a null or an empty list has no keys to judge."""
    if then is None or (now is None and where):
        return []
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{where}.{key} is gone" for key in then if key not in now]
        kept = [key for key in then if key in now]
        return gone + [x for key in kept for x in lost_keys(then[key], now[key], f"{where}.{key}")]
    if isinstance(then, list) and isinstance(now, list):
        return lost_keys(then[0], now[0], f"{where}[]")
    return [] if then == now else [f"{where} was {then}, and is {now}"]


def lost_offers(then, now):
    """For commands, routes and Python names: what is no longer taken, or is newly needed."""
    lost = lost_values({name: {"takes": each["takes"]} for name, each in then.items()}, now)
    for name in then.keys() & now.keys():
        lost += [
            f"{name} now needs {x}" for x in now[name]["needs"] if x not in then[name]["needs"]
        ]
    return lost
