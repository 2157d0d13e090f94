import pytest

from otolith.unattended import running
from tests.otolith.unattended.inbox_site import Site


@pytest.fixture
def site(db, monkeypatch):
    for step in ("_build", "_vet"):
        monkeypatch.setattr(running, step, lambda *arguments: None)
    return Site(db)
