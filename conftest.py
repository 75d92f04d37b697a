"""The examples in docstrings and in the manual may use `jt` and `np` without importing them."""

import numpy as np
import pytest

import jointensor as jt


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace.update(jt=jt, np=np)
