import uuid

import pytest

from tests.cluster.nats_servers import NatsServers
from tests.needs import NATS_SERVER


@pytest.fixture(scope="session")
def nats(tmp_path_factory):
    """One server, whose messages are small enough that ordinary records must be split."""
    NATS_SERVER.require()
    with NatsServers(tmp_path_factory.mktemp("nats"), extra="max_payload: 16384") as servers:
        yield servers


@pytest.fixture
def stream():
    return f"T{uuid.uuid4().hex[:8]}"
