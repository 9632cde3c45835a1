from weakref import WeakKeyDictionary

import pytest


@pytest.fixture(autouse=True)
def no_diagrams_from_other_tests(monkeypatch):
    monkeypatch.setattr("rrsolvers.bdd.evaluation._DIAGRAMS", WeakKeyDictionary())
