import pytest

from support.table import ALGORITHMS, Table


@pytest.fixture(params=ALGORITHMS)
def algorithm(request):
    """A test runs under every algorithm, unless it parametrizes or overrides this."""
    return request.param


@pytest.fixture
def market(algorithm):
    return Table(algorithm)
