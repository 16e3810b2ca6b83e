"""Lists what elute offers: commands, routes, Python names, and the keys of a JSON answer."""

import dataclasses
import inspect
from functools import reduce
from importlib import import_module

import typer

import elute
from elute.cli.main import app

# What docs/emulator.md and docs/virtual-chromatograph.md show of `elute_hil`.
HIL_NAMES = (
    "elute_hil.emulator:Emulator",
    "elute_hil.emulator.serve:serve",
    *(f"elute_hil.virtual:{name}" for name in ("preset", "simulate", "Sample", "SETUPS")),
    *(
        f"elute_hil.emulator:Emulator.{name}"
        for name in (
            *("advance", "run_until", "after", "time_s", "speed", "signal", "close_contact"),
            *("play", "set_level", "press_button", "pin", "pin_changes", "unplug", "plug"),
            *("power_off", "power_on", "stall", "heap_free", "drive", "set_faults"),
        )
    ),
)


def commands(command=None, name="elute"):
    """Each command's flags, with how many values each takes, and what it cannot do without."""
    command = command or typer.main.get_command(app)
    options = [each for each in command.params if each.param_type_name == "option"]
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    found = {
        name: {
            "takes": {
                flag: {"values": 0 if each.is_flag else each.nargs, "repeats": each.multiple}
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            }
            | {f"argument {n}": {"values": each.nargs} for n, each in enumerate(arguments, 1)},
            "needs": [each.opts[0] for each in options if each.required]
            + [f"argument {n}" for n, each in enumerate(arguments, 1) if each.required],
        }
    }
    for word, below in getattr(command, "commands", {}).items():
        found |= commands(below, f"{name} {word}")
    return found


def routes(application):
    """Each route's parameters and the keys of its body. A path's blanks have no names here."""
    described = application.openapi()
    found = {}
    for path, methods in described["paths"].items():
        blank = "{}".join(part.rpartition("}")[2] for part in path.split("{"))
        for method, route in methods.items():
            given = [each for each in route.get("parameters", ()) if each["in"] != "path"]
            takes = {f"{each['in']} {each['name']}": each["required"] for each in given}
            for content in route.get("requestBody", {}).get("content", {}).values():
                name = content["schema"].get("$ref", "").rpartition("/")[2]
                form = described.get("components", {}).get("schemas", {}).get(name, {})
                for key in form.get("properties", ()):
                    takes[f"body {key}"] = key in form.get("required", ())
            found[f"{method.upper()} {blank}"] = {
                "takes": {key: {} for key in takes},
                "needs": [key for key, needed in takes.items() if needed],
            }
    return found


def python_names():
    return [*(f"elute:{name}" for name in elute.__all__), *HIL_NAMES]


def python_name(name):
    """How a name is called, and what it holds."""
    module, _, path = name.partition(":")
    thing = reduce(getattr, path.split("."), import_module(module))
    takes, needs = {}, []
    if inspect.isclass(thing) and issubclass(thing, Exception):
        bases = [each for each in elute.__all__ if getattr(elute, each) in thing.__mro__]
        takes = {f"is a {base}": {} for base in bases}
    elif callable(thing):
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            takes[each.name] = {} if each.kind == each.KEYWORD_ONLY else {"place": place}
            if each.default is each.empty and each.kind != each.VAR_KEYWORD:
                needs.append(each.name)
            elif isinstance(each.default, str | int | float):
                takes[each.name]["default"] = each.default
    elif isinstance(thing, dict):
        takes = {key: {} for key in thing}
    if dataclasses.is_dataclass(thing):
        names = [*(field.name for field in dataclasses.fields(thing)), *dir(thing)]
        takes |= {f".{each}": {} for each in names if not each.startswith("_")}
    return {"takes": takes, "needs": needs}


def keys_of(value):
    """A JSON value's keys, and the kind of value under each. A list's items are merged into one."""
    if isinstance(value, dict):
        return {key: keys_of(item) for key, item in value.items()}
    if isinstance(value, list):
        return [reduce(_merged, map(keys_of, value), None)]
    return {bool: "boolean", int: "number", float: "number", str: "text"}.get(type(value))


def _merged(one, other):
    if isinstance(one, dict) and isinstance(other, dict):
        return {key: _merged(one.get(key), other.get(key)) for key in one | other}
    if isinstance(one, list) and isinstance(other, list):
        return [_merged(one[0], other[0])]
    return other if one is None else one
