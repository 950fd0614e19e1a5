import uuid

import pytest

from tests.cluster.nats_servers import PROGRAM, NatsServers


@pytest.fixture(scope="session")
def nats(tmp_path_factory):
    """One server, whose messages are small enough that ordinary records must be split."""
    if PROGRAM is None:
        pytest.skip("nats-server is not installed")
    with NatsServers(tmp_path_factory.mktemp("nats"), extra="max_payload: 16384") as servers:
        yield servers


@pytest.fixture
def stream():
    return f"T{uuid.uuid4().hex[:8]}"
