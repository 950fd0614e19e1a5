"""Which of the files' trades are played."""

import gzip

import pytest

from gemvenue.inputs.problems import InputError
from gemvenue.inputs.recorded.recording import Recording
from tests.inputs.recorded.files import CALL, PLAIN, PUT, SECOND, T, read, written

QUOTES = f"{PLAIN}\n{T},{CALL},1.00,7,1.10,8\n"
CBOE = (
    "underlying_symbol,quote_datetime,sequence_number,root,expiration,strike,option_type,exchange_id,trade_size,"
    "trade_price,trade_condition_id,canceled_trade_condition_id,best_bid,best_ask,trade_iv,trade_delta,"
    "underlying_bid,underlying_ask,number_of_exchanges"
)
DAY = 86_400 * SECOND


def cboe(second, condition=18, cancelled=0, price="1.10", size=3, exchanges=0):
    terms = f"XYZ,2027-01-04 09:31:{second:02}.000,1,XYZ,2027-01-15,97.500,C,5,{size},{price}"
    return f"\n{terms},{condition},{cancelled},1.00,1.10,.1,.5,0,0,{exchanges}" + ",5,10,0.50,10,2.00" * exchanges


def tape(*times, series=CALL):
    return "time,series,trade_price,trade_size\n" + "".join(f"{time},{series},1.10,3\n" for time in times)


def seconds(folder, *contents):
    return [(each[0] - T) // SECOND for each in read(folder, QUOTES, *contents)[1]]


@pytest.mark.parametrize(
    ("ending", "exchanges"),
    [
        ("", 0),
        (",exchange,bid_size,bid,ask_size,ask" * 2, 2),
        (",{exchange,bid_size,bid,ask_size,ask}[number_of_exchanges]", 3),
    ],
)
def test_cboes_trades_without_sizes_at_the_best_give_sides_and_no_quotes(ending, exchanges, tmp_path):
    rows = cboe(1, exchanges=exchanges) + cboe(2, price="1.01") + cboe(3, price="1.05")
    quotes, trades = read(tmp_path, QUOTES, CBOE + ending + rows)
    assert len(quotes) == 1
    assert [each[2:] for each in trades] == [(11_000, 3, 1), (10_100, 3, -1), (10_500, 3, 0)]


@pytest.mark.parametrize(
    ("rows", "played"),
    [
        *(([cboe(1), cboe(2), cboe(3, code), cboe(4)], [1, 4]) for code in range(40, 45)),
        ([cboe(3, 40), cboe(2, size=4), cboe(1)], [2]),
        ([cboe(1, cancelled=40), cboe(2), cboe(3, 40)], [2]),
        ([cboe(1), cboe(2, 119), cboe(3, 41)], [1]),
        ([cboe(at, code) for at, code in enumerate((95, 114, 118, 119, 133, 137, 35))], [0, 1, 2, 5]),
    ],
)
def test_a_cancel_takes_its_trade_with_it_and_legs_are_left_out(rows, played, tmp_path):
    assert seconds(tmp_path, CBOE + "".join(rows)) == played


def test_polygons_corrections_leave_only_what_stands(tmp_path):
    rows = (f"\nO:{CALL},209,{code},1.1,{T + at * SECOND},3" for at, code in enumerate((8, 0, 10, 7, 11, 1, 12)))
    assert seconds(tmp_path, "ticker,conditions,correction,price,sip_timestamp,size" + "".join(rows)) == [1, 5]


def test_files_that_overlap_give_each_trade_once(tmp_path):
    first, second = tape(T, T, T + SECOND), tape(T + SECOND, T + 2 * SECOND)
    assert seconds(tmp_path, first, first, gzip.compress(first.encode()), second) == [0, 0, 1, 2]
    assert seconds(tmp_path, {"a.csv": first, "b.csv": first}) == [0, 0, 1]
    assert Recording(written(tmp_path, QUOTES, QUOTES)).counts["rows"] == 1


def test_bars_of_the_same_vendor_do_not_double_its_trades(tmp_path):
    bars = "quote_datetime,root,expiration,strike,option_type,close,trade_volume,bid_size,bid,ask_size,ask\n"
    bars += "2027-01-04 09:32:00,XYZ,2027-01-15,97.5,C,1.10,6,7,1.05,8,1.10"
    assert seconds(tmp_path, bars, CBOE + cboe(1) + cboe(2, 119)) == [1]
    name = "20270104_xyz_{}_trade_american_call_975000_20270115.csv"
    lean = {name.format(bar): "34260000,11000,11000,11000,11000,3" for bar in ("minute", "second")}
    assert len(seconds(tmp_path, lean)) == 1


def test_trades_and_prices_that_have_no_quotes_are_left_out(tmp_path):
    later = f"time,series,trade_price,trade_size,underlying_price\n{T + DAY},{CALL},1.10,3,99"
    recording = Recording(written(tmp_path, QUOTES, later, tape(T, series=PUT)))
    assert (recording.counts["trades"], recording.traded_dates, recording.spots, recording.last_time) == (0, {}, {}, T)
    assert recording.left_out == {
        "trades of 2027-01-05, which has no quotes": 1,
        "underlyings' prices of 2027-01-05, which has no quotes": 1,
        "trades in series that have no quotes that day": 1,
    }


@pytest.mark.parametrize("name", ["xyz_quote_american_call_200000_20270115.csv", "xyz.csv"])
def test_leans_hourly_bars_are_refused_by_name(name, tmp_path):
    with pytest.raises(InputError, match="hourly or daily bars; give its minute or second bars"):
        read(tmp_path, {name: "20270104 10:00,1,1,1,1,5\n"})


def bars(volumes, strike="97.5"):
    """Each volume by the minutes after 09:30 at which its interval ends."""
    rows = ["quote_datetime,root,expiration,strike,option_type,close,trade_volume,bid_size,bid,ask_size,ask"]
    for end, volume in volumes.items():
        hour, minute = divmod(570 + end, 60)
        rows.append(f"2027-01-04 {hour:02}:{minute:02}:00,XYZ,2027-01-15,{strike},C,1.10,{volume},7,1.05,8,1.10")
    return "\n".join(rows)


MINUTES = bars(dict.fromkeys(range(1, 11), 1))


@pytest.mark.parametrize(
    ("files", "sizes"),
    [
        ((bars({5: 5, 10: 5}), MINUTES), [1] * 10),
        ((MINUTES, bars({5: 5, 10: 5, 15: 2})), [5, 5, 2]),
        ((bars({405: 10}), MINUTES), [1] * 10),
        ((bars({60: 2, 120: 4, 150: 1}), bars({30: 1, 60: 1, 90: 2, 120: 2, 150: 1})), [1, 1, 2, 2, 1]),
        ((MINUTES, bars({15: 3, 20: 4})), [1] * 10 + [3, 4]),
        ((MINUTES, bars({10: 1, 11: 2})), [1] * 10 + [2]),
        ((MINUTES, bars({10: 7, 11: 2})), [1] * 10 + [2]),
        ((f"{MINUTES}\n{MINUTES}",), [1] * 10),
        ((bars({1: 1, 2: 1}), bars({5: 3, 10: 4}, strike="100")), [1, 1, 3, 4]),
    ],
)
def test_intervals_of_different_lengths_give_each_contract_once(files, sizes, tmp_path):
    assert [each[3] for each in read(tmp_path, *files)[1]] == sizes


def marked(heading, *cells):
    rows = "".join(f"\n{T + place * SECOND},{CALL},1.10,3,{cell}" for place, cell in enumerate(cells))
    return f"time,series,trade_price,trade_size,{heading}{rows}"


@pytest.mark.parametrize(
    ("heading", "cells", "played"),
    [
        *(("trade_condition", ("I", "S", letter, "a"), [0, 3]) for letter in "ACEG"),
        ("condition", ("", "f", "t", "c", "I", "CANC"), [0, 3]),
        ("status", ("A", "Cancelled", "cancel", "regular", "ok", "bust"), [0, 3]),
        ("is_canceled", ("false", "TRUE", "1", "", "Y"), [0, 3]),
    ],
)
def test_a_plain_file_can_mark_cancels_and_legs(heading, cells, played, tmp_path):
    assert seconds(tmp_path, marked(heading, *cells)) == played


def test_a_quotes_condition_cancels_no_trade(tmp_path):
    text = f"{PLAIN},trade_price,trade_size,condition\n{T},{CALL},1.00,7,1.10,8,1.10,3,A"
    assert len(read(tmp_path, text)[1]) == 1


def test_conditions_that_are_unknown_or_absent_are_said(tmp_path):
    _, unknown, absent = Recording(written(tmp_path, QUOTES, marked("condition", 40, "I"), tape(T + 5))).notes.values()
    assert unknown.left_out == {"trade conditions whose meaning is unknown, so their trades are played": 1}
    assert any("does not mark cancelled trades" in each for each in absent.decisions)
    with pytest.raises(InputError, match="write true or false"):
        seconds(tmp_path, marked("cancelled", "perhaps"))
