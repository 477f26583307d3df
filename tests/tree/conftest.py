import pytest

from conepop._solve.options import SETTINGS


@pytest.fixture(autouse=True)
def _main_tree_alone(request, monkeypatch):
    """The linear tree ends small searches before their first node, so a test must ask for it."""
    if "swept" not in request.fixturenames:
        monkeypatch.setitem(SETTINGS, "lp_tree", 0)


@pytest.fixture
def swept(monkeypatch):
    """Both trees run, but without the enumeration that would end small searches at the root."""
    monkeypatch.setitem(SETTINGS, "enumeration", 0)
