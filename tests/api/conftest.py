import pytest

from tests.api.calls import Caller


@pytest.fixture
async def api(async_venue):
    async with Caller(async_venue.url) as caller:
        yield caller
