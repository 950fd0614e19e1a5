"""The sequencer fires a series' overdue timers ahead of a request, and the journal replays them."""

from gemvenue.testing import CALL
from gemvenue_gateway.messages.codes import Capacity, OrderType, SeriesState, Side, TimeInForce, UnderlyingState
from gemvenue_gateway.messages.market import SetUnderlying
from gemvenue_gateway.messages.orders import NewOrder
from gemvenue_gateway.messages.quotes import QuoteEntry, Quotes
from tests.cli.running import run
from tests.engine.harness import MS, px, trades
from tests.sequencer.directories import local_venue


async def test_an_order_finds_its_series_open_though_the_timer_loop_is_behind(tmp_path, capsys):
    async with local_venue(tmp_path / "data") as venue:
        sequencer = venue.server.sequencer
        market = sequencer.engine.market
        book = next(book for book in market.all_books() if book.series.osi == CALL)
        symbol, maker = book.option_class.symbol, next(iter(book.option_class.makers))
        quote = QuoteEntry("Q", book.instrument, px("0.50"), 10, px("0.60"), 10)
        sequencer.submit(SetUnderlying(symbol, UnderlyingState.HALTED))
        sequencer.submit(Quotes(market.accounts_of(maker)[0].name, maker, [quote]))
        sequencer.submit(SetUnderlying(symbol, UnderlyingState.OPEN))
        sequencer.market_time += 100 * MS
        assert book.state is SeriesState.PRE_OPEN
        firm = market.accounts["BRK1"].firm
        order = NewOrder("BRK1", firm, "B1", book.instrument, Side.BUY, OrderType.LIMIT, px("0.60"), 5, Capacity.FIRM)
        order.time_in_force = TimeInForce.IOC
        assert [trade[2:] for trade in trades(sequencer.submit(order))] == [(5, "0.60")]
        venue.server.batches.commit()
    status, output, _ = run(capsys, "replay", tmp_path / "data", "--strict")
    assert (status, "trades 1" in output) == (0, True)
