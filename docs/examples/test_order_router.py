"""Run it with `pytest docs/examples`. The `venue` fixture comes with gemvenue."""

import pytest
from order_router import Router

from gemvenue.testing import CALL


@pytest.fixture
def router(venue):
    router = Router((venue.host, venue.ports["fix"]), "BRK1")
    router.connect()
    yield router
    router.close()


@pytest.fixture
def order(router):
    name = router.order(CALL, "buy", 10, "1.00")
    router.catch_up()
    return name


def test_a_partial_fill_leaves_the_rest_working(venue, router, order):
    venue.fill(order, 4)
    router.catch_up()
    assert (router.position, router.orders[order].open) == (4, 6)


def test_a_fill_that_is_lost_on_the_wire_is_recovered(venue, router, order):
    venue.fault("BRK1", "gap", count=1)
    venue.fill(order)
    router.catch_up()
    assert (router.position, router.orders[order].status) == (10, "filled")


def test_a_fill_while_disconnected_is_recovered(venue, router, order):
    router.send("5", {})
    while router.connection.recv(65536):  # until the venue has closed its end
        pass
    router.close()
    venue.fill(order, 3)
    router.connect()
    assert router.position == 3


def test_a_bust_takes_the_fill_away(venue, router, order):
    venue.fill(order, 4)
    venue.bust(1)
    router.catch_up()
    assert (router.position, router.orders[order].open) == (0, 6)


def test_a_price_off_the_increment_is_rejected(router):
    name = router.order(CALL, "buy", 1, "3.01")
    router.catch_up()
    assert router.orders[name].status == "rejected"
