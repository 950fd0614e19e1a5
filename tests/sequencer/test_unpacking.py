import msgspec
import pytest

from gemvenue_gateway.messages.unpacking import Unpacker

EDGES = [
    sign * (2**bits + step) for bits in (0, 5, 7, 8, 15, 16, 31, 32, 62) for step in (-1, 0, 1) for sign in (1, -1)
]
TEXTS = ["", "\xe9", *("x" * size for size in (31, 32, 255, 256, 65_536))]


def test_it_reads_what_another_library_writes():
    reader = Unpacker(msgspec.msgpack.encode([EDGES, TEXTS, [None] * 70_000]))
    assert reader.array() == 3
    assert [reader.integer() for _ in range(reader.array())] == EDGES
    assert [reader.utf8().decode() for _ in range(reader.array())] == TEXTS
    assert not reader.takes_none()
    assert sum(reader.takes_none() for _ in range(reader.array())) == 70_000


@pytest.mark.parametrize("method", ["array", "integer", "utf8"])
def test_another_type_is_an_error(method):
    with pytest.raises(ValueError, match="was expected"):
        getattr(Unpacker(msgspec.msgpack.encode(1.5)), method)()
