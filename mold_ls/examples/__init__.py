"""Instances that ship with the package: `lingo` from the paper, and `shop`, which is made up."""

from importlib.resources import files

from mold_ls.errors import InputError, suggestion
from mold_ls.instance import Instance
from mold_ls.io.documents import parse
from mold_ls.io.instance_json import instance_from_document

NAMES = ("lingo", "shop")


def example(name: str) -> Instance:
    """The paper's three-product example ("lingo"), or a made-up shop of 20 products ("shop")."""
    if name not in NAMES:
        raise InputError(f"unknown example {name!r}; {suggestion(str(name), NAMES)}")
    return instance_from_document(parse(files(__name__).joinpath(f"{name}.json").read_bytes()))
