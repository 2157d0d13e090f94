import pytest

from tests.assess.advice.by_hand import exact_stock


@pytest.fixture(scope="module")
def exact(new_warehouse):
    return exact_stock(new_warehouse())
