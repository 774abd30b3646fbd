"""Everything that `fle` exports has a numpydoc docstring that agrees with its signature."""

import inspect
import re
from functools import cached_property

import pytest

import fle


def public_objects():
    """Each exported name, and each public method and property that it has from our own code."""
    found = {name: getattr(fle, name) for name in fle.__all__}
    for cls in filter(inspect.isclass, list(found.values())):
        for base in [base for base in cls.__mro__ if base.__module__.startswith("fle.")]:
            for name, member in vars(base).items():
                is_property = isinstance(member, property | cached_property)
                own = member if is_property else getattr(base, name)
                is_ours = inspect.isroutine(own) and own.__module__ == base.__module__
                if not name.startswith("_") and (is_property or is_ours):
                    found[f"{base.__name__}.{name}"] = own
    return found


def described(docstring, section):
    """The names in a section that are followed by an indented description."""
    body = re.search(rf"^(?:{section})\n-+\n(.*?)(?:\n\n|\Z)", docstring, re.M | re.S)
    heads = re.findall(r"^(\S.*)\n {4}\S", body[1], re.M) if body else []
    return {name.strip("* ") for head in heads for name in head.split(" : ")[0].split(",")}


@pytest.mark.parametrize("name", PUBLIC := public_objects())
def test_the_docstring_is_complete(name):
    thing = PUBLIC[name]
    docstring = inspect.cleandoc(thing.__doc__ or "")
    assert docstring.partition("\n")[0].endswith("."), "the first line must be a sentence"
    if not callable(thing) or (inspect.isclass(thing) and issubclass(thing, Exception)):
        return
    signature = inspect.signature(thing)
    # These are records, whose arguments are their attributes.
    section = (
        "Attributes" if thing in (fle.Curves, fle.OrderResult, fle.Difference) else "Parameters"
    )
    assert described(docstring, section) == set(signature.parameters) - {"self"}
    if inspect.isclass(thing):
        assert described(docstring, "Attributes")
    elif signature.return_annotation is not None:
        assert described(docstring, "Returns|Yields")
