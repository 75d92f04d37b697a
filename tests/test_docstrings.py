"""Every public docstring follows numpydoc, and its example runs."""

import doctest
import inspect
import re

import numpy as np
import pytest

import jointensor as jt

A = jt.lcm_tensor(2, 2)
RETURNED = [type(A.tt()), type(A.cp()), type(A.plan())]
DEFINITIONS = [getattr(jt, name) for name in jt.__all__] + RETURNED
METHODS = {
    getattr(method, "__func__", method)
    for kind in filter(inspect.isclass, DEFINITIONS)
    for name, method in inspect.getmembers(kind, callable)
    if name[0] != "_" and getattr(method, "__module__", "").startswith("jointensor")
}
PUBLIC = sorted({*DEFINITIONS, *METHODS}, key=lambda thing: thing.__qualname__)


@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__qualname__)
def test_public_docstring(thing):
    text = inspect.getdoc(thing)
    sections = dict(re.findall(r"(?ms)^(\w+)\n-{3,}\n(.*?)(?=^\w+\n-{3,}\n|\Z)", text))
    if inspect.isfunction(thing):
        described = re.findall(
            r"\w+", " ".join(re.findall(r"(?m)^\S[^:\n]*", sections.get("Parameters", "")))
        )
        assert set(inspect.signature(thing).parameters) - {"self", "cls"} == set(described)
        assert sections.keys() & {"Returns", "Yields"}
    names = {"jt": jt, "np": np, **{name: getattr(jt, name) for name in jt.__all__}}
    example = doctest.DocTestParser().get_doctest(sections["Examples"], names, "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 0
    assert failed == 0
