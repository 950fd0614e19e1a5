import pytest

from tests.engine.auctions.desk import Desk
from tests.engine.harness import BUY, SELL


@pytest.fixture(params=[BUY, SELL])
def side(request):
    return request.param


@pytest.fixture
def desk(side):
    return Desk(side)
