import pytest

from support.option_table import OptionTable


@pytest.fixture
def market():
    return OptionTable()
