import re
from random import Random

import pytest

from gemvenue.inputs.problems import InputError
from gemvenue.inputs.recorded.files import read_rows
from tests.inputs.recorded.files import CALL, PADDED, PLAIN, SECOND, T, read
from tests.inputs.saved import every_saving

QUOTE = (T, CALL, 10_500, 7, 11_000, 8)
THETA = "root,expiration,strike,right,ms_of_day,bid_size,bid,ask_size,ask,date\n"
FORMATS = {
    "plain": f"{PLAIN}\n2027-01-04 09:31:00,{CALL},1.05,7,1.10,8",
    "spreadsheet": f"\ufeffTime;Series;Bid;Bid size;Ask;Ask size\r\n4 Jan 27 9:31;{CALL};1,05;7;1,10;8\r\n;;;;;",
    "commented heading": f"# A day\n# {PLAIN}\n2027-01-04 09:31:00,{CALL},1.05,7,1.10,8",
    "empty first cell": f",{PLAIN}\n,2027-01-04 09:31:00,{CALL},1.05,7,1.10,8",
    "floats": f"{PLAIN}\n2027-01-04 09:31:00,{CALL},1.0499999523162842,7.0,1.1000000000000001,8.0",
    "date and time apart": f"date,{PLAIN}\n20270104,9:31 AM,{CALL},1.05,7,1.10,8",
    "zone in the heading": f"time (UTC){PLAIN[4:]}\n2027-01-04 14:31:00,{CALL},1.05,7,1.10,8",
    "both symbols": f"symbol,{PLAIN}\nXYZ,2027-01-04 09:31:00,{CALL},1.05,7,1.10,8",
    "cboe": "underlying_symbol,quote_datetime,root,expiration,strike,option_type,open,bid_size,bid,ask_size,ask\n"
    "^XYZ,2027-01-04 09:31:00,XYZ,2027-01-15,97.500,C,0,7,1.0500,8,1.1000",
    "cboe in a US spreadsheet": "quote_datetime,root,expiration,strike,option_type,bid_size,bid,ask_size,ask\n"
    "1/4/2027 9:31,XYZ,1/15/2027,97.5,C,7,$1.05,8,$1.10",
    "theta": "symbol,expiration,strike,right,timestamp,bid_size,bid_exchange,bid,ask_size,ask\n"
    "XYZ,2027-01-15,97.500,CALL,2027-01-04T09:31:00.000,7,5,1.05,8,1.10",
    "theta in thousandths": THETA + "XYZ,20270115,97500,C,34260000,7,1.05,8,1.10,20270104",
    "a strike's unit in the heading": THETA.replace("strike", "strike (thousandths)")
    + "XYZ,20270115,97500.0,C,34260000,7,1.05,8,1.10,20270104",
    "theta's flat file": THETA.replace("ms_of_day", "interval_ms_of_day,quote_ms_of_day")
    + '"XYZ",20270115,"97.5","C",34260000,34259636,7,"1.05",8,"1.1",20270104',
    "polygon": f"ticker,ask_exchange,ask_price,ask_size,bid_price,bid_size,sip_timestamp\nO:{CALL},3,1.1,8,1.05,7,{T}",
    "databento": "ts_recv,ts_event,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol\n"
    f"{T},,1050000000,1100000000,7,8,{PADDED}",
}


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_gives_the_same_quote(name, tmp_path):
    assert read(tmp_path, FORMATS[name]) == ([QUOTE], [])


@every_saving
def test_however_it_is_saved(save, tmp_path):
    assert read(tmp_path, save(FORMATS["plain"] + "\n")) == ([QUOTE], [])


@pytest.mark.parametrize(
    "time",
    [
        *("2027-01-04T14:31:00Z", "2027-01-04 14:31:00+00", "2027-01-04 08:31:00.000-06:00", "20270104-09:31:00"),
        *("2027-01-04 08:31 CT", "2027-01-04 14:31:00 UTC", "Jan 4 2027 9:31:00 AM", "46391.396527778"),
        *("1799073060", "1799073060000", "1799073060.000", "1799073060000.0", "1.799073060e+18"),
    ],
)
def test_each_spelling_of_a_time(time, tmp_path):
    assert read(tmp_path, f"{PLAIN}\n{time},{CALL},1.05,7,1.10,8")[0] == [QUOTE]


@pytest.mark.parametrize("nothing", ["", "NA", "NaN", "null", "#N/A", "0", "0.00"])
def test_no_price(nothing, tmp_path):
    assert read(tmp_path, f"{PLAIN}\n{T},{CALL},{nothing},{nothing},1.10,8")[0] == [(T, CALL, 0, 0, 11_000, 8)]


def test_the_decimal_mark_is_the_files(tmp_path):
    day = f"{PLAIN.replace(',', ';')}\n{T};{CALL};1.050;1.200;1.100;8\n{T};{CALL};1,5;7;2;8"
    assert read(tmp_path, day)[0][0] == (T, CALL, 10_500_000, 1_200, 11_000_000, 8)


@pytest.mark.parametrize(
    ("rows", "strikes"),
    [
        ([("XYZ", "100.0", "C", 1)], [100]),
        ([("XYZ", "100", "C", 1)], [100]),
        ([("XYZ", "100000.0", "C", 1)], [100]),
        ([("XYZ", "5000", "C", 1)], [5]),
        ([("XYZ", "5000", "C", 1), ("XYZ", "5005", "C", 1)], [5000, 5005]),
        ([("XYZ", "5000", "C", 1), ("XYZ", "5000", "P", 40)], [5000, 5000]),
        ([("XYZ", "500", "C", 1), ("XYZ", "510", "C", 1)], [500, 510]),
        ([("XYZ", "4820", "C", 1), ("XYZ", "14820", "C", 1)], [4.82, 14.82]),
        ([("SPXW", "5000", "C", 1)], [5000]),
    ],
)
def test_thetadatas_strikes_have_one_unit_in_a_file(rows, strikes, tmp_path):
    day = THETA + "".join(f"{r},20270115,{k},{right},34260000,7,{bid},8,50,20270104\n" for r, k, right, bid in rows)
    assert [int(row[1][-8:]) / 1_000 for row in read(tmp_path, day)[0]] == strikes


@pytest.mark.parametrize(
    ("day", "refusal"),
    [
        (FORMATS["plain"].replace("1.05", "abc"), "line 2: 'abc' is not a price"),
        (FORMATS["plain"].replace("1.05", "-1"), "line 2: '-1' is not a price"),
        (FORMATS["plain"].replace("1.05", "1.05001"), "line 2: .* at most four decimals"),
        (FORMATS["plain"].replace(",7,", ",7.5,"), "line 2: '7.5' is not a size"),
        (FORMATS["plain"].replace("09:31", "25:00"), "line 2: .* is not a time"),
        (FORMATS["plain"].replace(":00,", ":00 IST,"), "'IST' is not a time zone"),
        (FORMATS["plain"].replace("2027-01-04 09:31:00", "#####"), "line 2: '#####' is not a time"),
        (FORMATS["plain"].replace("2027-01-04", "1/4/2027"), "line 2: '1/4/2027' is ambiguous"),
        (FORMATS["plain"].replace(",1.10,8", ""), "line 2: has 4 cells"),
        (FORMATS["plain"].replace("bid,", "bid (cents),"), "the bid is in 'cents'"),
        (FORMATS["polygon"].replace(str(T), "1.79907E+18"), "has lost digits"),
        (f'{PLAIN},note\n{T},{CALL},1,1,2,1,"a\n{T},{CALL},1,1,3,1,b', "line 2: has a quotation mark"),
        (f"{PLAIN.replace(',', ';')}\n{T};{CALL};1.050;7;1.100;8", "line 2: '1.050' is ambiguous"),
        (f"{PLAIN},trade_price\n{T},{CALL},1,1,2,1,2", "only one of trade_price and trade_size"),
        (FORMATS["theta in thousandths"].replace("97500", "97500.0"), "may be dollars or thousandths"),
        (THETA + "SPY,20270115,500,C,34260000,7,12,8,13,20270104", "may be dollars or thousandths"),
    ],
)
def test_what_cannot_be_settled_is_refused(day, refusal, tmp_path):
    with pytest.raises(InputError, match=refusal):
        read(tmp_path, day)


def test_an_underlyings_price_changes_in_time_order_whatever_the_files_order(tmp_path):
    rows = [(0, 100), (2, 100), (3, 100), (1, 101.00004)]
    day = f"{PLAIN},underlying_price\n" + "".join(f"{T + at * SECOND},{CALL},1,1,2,1,{spot}\n" for at, spot in rows)
    spots = [(time - T, price) for time, name, price, *_ in read(tmp_path, day)[0] if name == "XYZ"]
    assert spots == [(0, 1_000_000), (SECOND, 1_010_000), (2 * SECOND, 1_000_000)]


@pytest.mark.parametrize("cells", ["0.0000,0.0000,98.5000", "98.4000,98.6000,0.0000"])
def test_cboes_underlying_has_a_price_or_a_quote(cells, tmp_path):
    day = f"{PLAIN},underlying_bid,underlying_ask,active_underlying_price\n{T},{CALL},1,1,2,1,{cells}"
    assert read(tmp_path, day)[0][0] == (T, "XYZ", 985_000, 0, 0, 0)


TRADES = {
    "plain": f"time,series,trade_price,trade_size\n{T},{CALL},1.10,3",
    "polygon": "ticker,conditions,correction,exchange,price,sip_timestamp,size\n"
    + "".join(f"O:{CALL},{code},,312,1.1,{T},3\n" for code in ("209", "209", "201", '"227,232"')),
    "theta": "symbol,expiration,strike,right,timestamp,sequence,ext_condition1,condition,size,exchange,price\n"
    + "".join(
        f"XYZ,2027-01-15,97.5,CALL,2027-01-04T09:31:00.000,1,255,{code},3,5,1.10\n" for code in (18, 18, 40, 130)
    ),
    "cboe": "quote_datetime,root,expiration,strike,option_type,trade_size,trade_price,canceled_trade_condition_id\n"
    + "".join(f"2027-01-04 09:31:00.000,XYZ,2027-01-15,97.500,C,3,1.1000,{code}\n" for code in (0, 40)),
}


@pytest.mark.parametrize("name", TRADES)
def test_each_format_gives_the_same_trade_and_no_cancel_or_leg(name, tmp_path):
    assert read(tmp_path, FORMATS["plain"], TRADES[name]) == ([QUOTE], [(T, CALL, 11_000, 3, 0)])


def test_a_trade_follows_the_quote_in_its_row_and_two_tapes_do_not_double_it(tmp_path):
    bars = "quote_datetime,root,expiration,strike,option_type,close,trade_volume,bid_size,bid,ask_size,ask\n"
    bars += "2027-01-04 09:31:00,XYZ,2027-01-15,97.5,C,1.10,3,7,1.05,8,1.10"
    assert read(tmp_path, bars) == ([QUOTE], [(T, CALL, 11_000, 3, 0)])
    assert len(read(tmp_path, bars, TRADES["polygon"])[1]) == 1


def test_any_cell_is_read_or_refused_and_never_crashes(tmp_path):
    random, refused = Random(1), 0
    odd = [
        "",
        "0",
        "9" * 70,
        "1e99",
        "1e-99",
        "\0",
        "-",
        "1,000",
        "2027-02-30 1:00Z",
        "\u0663",
        "9" * 19,
        "1:2",
        "46402.5",
    ]
    for _ in range(300):
        parts = re.split("([,\n])", random.choice([*FORMATS.values(), *TRADES.values()]))
        parts[2 * random.randrange(len(parts) // 4, len(parts) // 2 + 1)] = random.choice(odd)
        try:
            read(tmp_path, "".join(parts))
        except InputError:
            refused += 1
    assert 0 < refused < 300


LEAN = "20270104_xyz_minute_{}_american_call_975000_20270115.csv"


def test_a_lean_bar_holds_from_its_end_and_a_blank_side_has_not_changed(tmp_path):
    files = {
        LEAN.format("quote"): "34200000,1,1,1,10500,7,1,1,1,11000,8\n34260000,,,,,0,1,1,1,12000,9",
        LEAN.format("trade"): "34200000,1,1,1,11000,3",
        LEAN.format("openinterest"): "23400000,11755",
    }
    assert read(tmp_path, files) == (
        [QUOTE, (T + 60 * SECOND, CALL, 10_500, 7, 12_000, 9)],
        [(T, CALL, 11_000, 3, 0)],
    )


@pytest.mark.parametrize(
    ("name", "bar", "priced"),
    [
        ("spx_minute_trade", "30600000,3764.61,3769.99,3764.61,3766.63,59", {"SPX": 37_666_300, "SPXW": 37_666_300}),
        ("vix_minute_trade", "30600000,20,20,20,20,0", {"VIX": 200_000, "VIXW": 200_000}),
        ("xsp_minute_trade", "34200000,376.4,376.4,376.4,376,0", {"XSP": 3_760_000}),
        ("xyz_minute_trade", "34200000,1,1,1,985000,300", {"XYZ": 985_000}),
        ("xyz_minute_quote", "34200000,1,1,1,984000,3,1,1,1,986000,3", {"XYZ": 985_000}),
    ],
)
def test_leans_underlyings_in_their_own_unit_and_zone(name, bar, priced, tmp_path):
    (path := tmp_path / f"20270104_{name}.csv").write_text(bar)
    assert list(read_rows(path)) == [(T, root, price, 0, 0, 0) for root, price in priced.items()]
