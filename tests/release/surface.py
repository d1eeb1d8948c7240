"""The public names and their signatures, as plain data."""

import dataclasses
import inspect

import pytest_emf as pe
from pytest_emf import strategies
from pytest_emf.plugin.fixture import Emf


def public_surface():
    """Each public name, with its parameters as [name, kind, default], or None for an attribute."""
    roots = {name: getattr(pe, name) for name in pe.__all__}
    roots["emf"] = Emf
    for name, value in vars(strategies).items():
        if getattr(value, "__module__", None) == strategies.__name__ and name[0] != "_":
            roots[f"strategies.{name}"] = value
    surface = {}
    for name, value in roots.items():
        made_by_us = name in ("emf", "Device", "EmfError")
        surface[name] = None if made_by_us else _parameters(value)
        if inspect.isclass(value) and name != "EmfError":
            for member in _members(value):
                surface[f"{name}.{member}"] = _parameters(getattr(value, member, None))
    return surface


def _members(cls):
    names = set(dir(cls))
    for ancestor in cls.__mro__:
        names.update(inspect.get_annotations(ancestor))
    return sorted(name for name in names if name[0] != "_")


def _parameters(value):
    if not callable(value):
        return None
    return [
        [each.name, each.kind.name, _default(each.default)]
        for each in inspect.signature(value).parameters.values()
    ]


def _default(value):
    if value is inspect.Parameter.empty or value is dataclasses.MISSING:
        return None
    return repr(value)
