"""For a long test of which `make test` should still run a case or two."""

import pytest


def slow_but_for(quick, cases):
    """The cases of one argument, for `parametrize`. Those not among `quick` are marked slow."""
    return [c if c in quick else pytest.param(c, marks=pytest.mark.slow) for c in cases]
