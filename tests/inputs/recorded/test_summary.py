"""What a config takes from a recording, and what `check` and the start-up log say of it."""

import databento_dbn as dbn
import pytest

from gemvenue.config import load_config
from gemvenue.testing import AsyncVenue, VenueProcess
from tests.cli.running import run
from tests.inputs.recorded.files import CALL, PADDED, PLAIN, SECOND, T, dbn_file, mbp, read, written


def day(*quotes):
    return f"{PLAIN}\n" + "".join(f"{T},{root}{CALL[3:]},{bid},7,{ask},8\n" for root, bid, ask in quotes)


@pytest.fixture
def check(capsys, tmp_path):
    def check(content, config=""):
        (tmp_path / "venue.toml").write_text(f'[market]\nreplay = ["day0"]\n{config}')
        written(tmp_path, content)
        status, output, errors = run(capsys, "check", tmp_path / "venue.toml")
        assert status == 0, errors
        return output + errors

    return check


def test_it_says_what_was_understood_and_left_out(check):
    records = [mbp(T, 100, 110), mbp(T + 1, 50, 200, 24), mbp(T + 9 * SECOND, 100, 110, 22, sale=110)]
    text = check({"metadata.json": "{}", "day.dbn": dbn_file(records)})
    for said in (
        "day0: Databento mbp-1",
        "1 series of XYZ: 1 quotes and 1 trades",
        "from 2027-01-04 09:31:00 to 2027-01-04 09:31:09",
        "quoted from 1.00 to 1.10",
        "left out: 1 file metadata.json",
        "left out: 2 quotes of single exchanges",
    ):
        assert said in text
    assert "warning" not in text


def test_the_day_is_not_the_evening_before(check):
    text = check(day(("XYZ", 1, 2)) + f"2027-01-03 20:15,{CALL},1,1,2,1\n2027-01-05 10:00,{CALL},1,1,2,1")
    assert "1 quotes of 2027-01-05 play only when" in text
    assert "1 series on 2027-01-04" in text and "left out: 1 quotes of 2027-01-03" in text


def test_a_class_takes_its_weekly_and_adjusted_roots_and_the_rest_are_named(check):
    quotes = [(root, 1, 2) for root in ("VIX", "VIXW", "VIX1", "C", "CP", "SNA", "SNAP")]
    text = check(day(*quotes), '[[class]]\nsymbol = "VIX"\n[[class]]\nsymbol = "C"\n[[class]]\nsymbol = "SNA"')
    assert "VIX: 3 series" in text and "C: 1 series" in text
    assert "left out: 2 series of CP, SNAP" in text


@pytest.mark.parametrize(
    ("cents", "increments"),
    [([301], "all-penny"), ([299, 305], "penny"), ([100, 310], "penny"), (range(300, 1_400, 10), "nickel")],
)
def test_the_increments_are_those_that_the_file_shows(check, cents, increments):
    text = day(*(("XYZ", each / 100, 20) for each in cents))
    assert f" {increments} increments" in check(text)
    assert f" {increments} increments" in check(text, '[[class]]\nsymbol = "XYZ"')


@pytest.mark.parametrize(
    ("content", "config", "warning"),
    [
        (
            day(("XYZ", 3.01, 4)),
            '[[class]]\nsymbol = "XYZ"\nincrements = "penny"',
            "finer steps than its class's penny",
        ),
        (day(("XYZ", 1, 2)), "[venue]\ndate = 2027-01-05", "no quotes of 2027-01-05"),
        (day(("XYZ", 1, 2)).replace(str(T), "2027-01-04 20:00"), "", "outside trading hours"),
        (day(("XYZ", 0.0105, 2)), "", "fractions of a cent"),
        (dbn_file([mbp(T, 100, 110, 24)]), "", "no national best for XYZ"),
    ],
    ids=lambda each: each[-12:] if isinstance(each, str) else "dbn",
)
def test_what_is_doubtful_gets_a_warning(check, content, config, warning):
    assert warning in check(content, config).partition("warning: ")[2]


def test_the_start_up_log_says_it_too(tmp_path):
    files = written(tmp_path, day(("XYZ", 1, 2), ("SPY", 1, 2)))
    with VenueProcess('[[class]]\nsymbol = "XYZ"', {"market.replay": list(files)}) as venue:
        assert "plain quotes" in venue.log() and "left out: 1 series of SPY" in venue.log()


async def test_an_order_at_a_weekly_roots_recorded_offer_trades(tmp_path):
    config = '[venue]\nclock = "manual"\n[[class]]\nsymbol = "VIX"\npmm = "PMM"\n[[session]]\nname = "A"\nfirm = "A"'
    settings = {"market.replay": list(written(tmp_path, day(("VIXW", 3.01, 3.03))))}
    async with AsyncVenue(config, settings) as venue:
        await venue.advance(60_000)
        order = {"series": f"VIXW{CALL[3:]}", "side": "buy", "quantity": 1, "price": "3.03", "firm": "A"}
        await venue.api.post("/api/orders", order)
        assert [each["price"] for each in (await venue.api.get("/api/trades"))["trades"]] == ["3.03"]


def test_an_indexs_class_is_of_that_kind_unless_it_says_otherwise(check, tmp_path):
    def kinds(config=""):
        check(day(("SPX", 1, 2), ("SPXW", 1, 2), ("XYZ", 1, 2)), config)
        return [table.kind for table in load_config(tmp_path / "venue.toml").classes]

    assert kinds() == ["index", "index", "equity"]
    assert kinds('[[class]]\nsymbol = "SPX"') == ["index"]
    assert kinds('[[class]]\nsymbol = "SPX"\nkind = "equity"') == ["equity"]


def test_only_times_without_a_zone_are_said_to_need_one(check):
    night = T + 12 * 3_600 * SECOND
    for content in (dbn_file([mbp(night, 100, 110)], [(PADDED, 5, 1)]), day(("XYZ", 1, 2)).replace(str(T), str(night))):
        assert "outside trading hours" in (text := check(content)) and "if their times" not in text
    trades = f"time,series,trade_price,trade_size\n2027-01-04 20:00,{CALL},1,1"
    text = check({"quotes.csv": day(("XYZ", 1, 2)), "trades.csv": trades})
    assert "1 of the 1 trades are outside trading hours" in text and "; if their times" in text


def test_tbbo_is_called_by_its_name(check):
    content = bytearray(dbn_file([mbp(T, 100, 110, sale=110)]))
    content[24:26] = int(dbn.Schema.TBBO).to_bytes(2, "little")
    assert "Databento tbbo" in check(bytes(content))


def test_columns_that_are_not_read_are_named(check):
    text = check(f"{PLAIN},last_px,last_qty,trade_side\n{T},{CALL},1.00,7,1.10,8,1.10,3,buy")
    assert "left out: 3 columns that are not read: 'last_px', 'last_qty', 'trade_side'" in text
    text = check(f"{PLAIN},trade_px,trade_qty,trade_side\n{T},{CALL},1.00,7,1.10,8,1.10,3,buy")
    assert "1 trades" in text and "left out" not in text


def test_one_exchanges_quote_in_a_plain_file_is_not_the_national_best(check, tmp_path):
    rows = f"{PLAIN},exchange\n{T},{CALL},1.00,7,1.10,8,CBOE\n{T + 1},{CALL},0.50,1,1.10,1,PHLX\n"
    assert read(tmp_path, rows)[0][-1][2:] == (10_000, 7, 11_000, 9)
    assert "no national best for XYZ" in check(rows)
    assert [each[2:] for each in read(tmp_path, rows.replace("CBOE", "NBBO"))[0]] == [(10_000, 7, 11_000, 8)]


def test_an_exchange_that_only_trades_name_is_where_they_were_made(check):
    rows = f"{T},{CALL},1.00,7,1.10,8,,,\n{T + 5},{CALL},1.00,7,1.05,8,1.05,2,PHLX"
    text = check(f"{PLAIN},trade_price,trade_size,exchange\n{rows}")
    assert "2 quotes and 1 trades" in text and "1 column that is not read: 'exchange'" in text


@pytest.mark.parametrize(("price", "is_far"), [("110", True), ("0.01", True), ("1.50", False)])
def test_a_trade_far_from_its_quote_gets_a_warning(check, price, is_far):
    trades = f"time,series,trade_price,trade_size\n{T + SECOND},{CALL},{price},1\n"
    text = check({"quotes.csv": day(("XYZ", "1.00", "1.10")), "trades.csv": trades})
    assert ("1 of the 1 trades are over 10 times" in text) == is_far


@pytest.mark.parametrize(("bid", "differs"), [(2, True), (1, False)])
def test_files_that_disagree_about_an_instant_get_a_warning(capsys, tmp_path, bid, differs):
    (tmp_path / "a.csv").write_text(day(("XYZ", 0.5, 3), ("XYZ", 1, 3)))
    (tmp_path / "b.csv").write_text(day(("ABC", 5, 6), ("XYZ", bid, 3)))
    (tmp_path / "venue.toml").write_text('[market]\nreplay = ["a.csv", "b.csv"]')
    _, output, errors = run(capsys, "check", tmp_path / "venue.toml")
    assert ("a.csv and b.csv give different prices" in output + errors) == differs


@pytest.mark.parametrize(("last", "is_short"), [("09:45", True), ("15:59", False)])
def test_a_day_that_ends_early_before_another_gets_a_warning(check, last, is_short):
    text = check(day(("XYZ", 1, 2)) + f"2027-01-04 {last},{CALL},1,1,2,1\n2027-01-05 10:00,{CALL},1,1,2,1")
    assert ("before the close on 2027-01-04 (by 10:00), so" in text, "before the close" in text) == (is_short, is_short)


def test_a_short_day_that_has_its_own_report_gets_none(check):
    rows = day(("XYZ", 1, 2)) + f"2027-01-05 10:00,{CALL},1,1,2,1"
    assert "before the close" not in check(rows, "[venue]\nroll_daily = true")


def at(*times):
    return f"{PLAIN}\n" + "".join(f"2027-01-04 {time},{CALL},1.00,7,1.10,8\n" for time in times)


@pytest.mark.parametrize(
    ("time", "config", "said"),
    [
        ("16:00:01", '[venue]\nclock = "replay"', "the venue is not open"),
        ("16:15:01", '[venue]\nclock = "replay"\n[[class]]\nsymbol = "XYZ"\nkind = "etf"', "the venue is not open"),
        ("16:00:01", '[venue]\nclock = "manual"\nstart = "schedule"', "the venue is not open"),
        ("16:00:01", '[venue]\nclock = "manual"', "the venue trades through them"),
        ("16:00:01", '[venue]\nstart = "schedule"', "the schedule keeps the hours of the venue's clock"),
        ("09:10:00", '[venue]\nclock = "replay"', "the venue is not open"),
        ("09:10:00", 'replay_from = 09:00:00\n[venue]\nclock = "replay"', "the venue trades through them"),
        ("16:00:00", '[venue]\nclock = "replay"', ""),
        ("16:15:00", '[[class]]\nsymbol = "XYZ"\nkind = "etf"', ""),
    ],
)
def test_it_says_what_this_config_does_outside_a_classs_hours(check, time, config, said):
    text = check(at("09:30:00", time), config)
    assert (f"1 of the 2 quotes are outside trading hours; {said}" in text) == bool(said)


def test_it_warns_of_what_would_keep_series_from_opening(check):
    wide = day(("XYZ", "1.00", "2.00"))
    assert "width_multiplier = 4" in check(wide, '[venue]\nstart = "schedule"')
    assert "warning" not in check(wide, '[venue]\nstart = "schedule"\n[[class]]\nsymbol = "XYZ"\nwidth_multiplier = 4')
    assert "warning" not in check(wide)
    assert "until the API opens" in check(wide, '[venue]\nstart = "pre-open"')


@pytest.mark.parametrize(
    ("right", "strike", "bid", "ask", "spot", "is_wrong"),
    [
        ("call", 100, 206, 219, 100, True),  # premiums in cents
        ("put", 100, 206, 219, "", True),
        ("put", 50_000, 2.06, 2.09, 50, True),  # strikes in thousandths
        ("call", 50_000, 2.06, 2.09, 50, True),
        ("call", 100, 2.06, 2.09, 10_000, True),  # the underlying in cents
        ("put", 100, 2.06, 2.09, 10_000, True),
        ("call", 1, 98.5, 99.5, 100, False),
        ("put", 1, 0, 0.05, 100, False),
        ("put", 300, 199, 201, 100, False),
    ],
)
def test_quotes_in_plainly_wrong_units_get_a_warning(check, right, strike, bid, ask, spot, is_wrong):
    heading = "time,root,expiry,type,strike,bid,bid_size,ask,ask_size,underlying_price"
    text = check(f"{heading}\n{T},XYZ,2027-01-15,{right},{strike},{bid},1,{ask},1,{spot}")
    assert ("1 quotes of XYZ cannot be right" in text) == is_wrong


def test_an_indexs_prices_are_not_said_to_be_its_weekly_roots(check):
    files = {"20270104_spx_minute_trade.csv": "30600000,3764.61,3769.99,3764.61,3766.63,59"}
    assert "left out" not in check(files | {"quotes.csv": day(("SPX", 3_660, 3_680))})
    assert "the prices of SPX, for which" in check(files | {"quotes.csv": day(("XYZ", 1, 2))})


@pytest.mark.parametrize(
    ("date", "time", "agrees"),
    [
        ("2027-01-05", "2027-01-04 09:30:00", False),
        ("20270103", T, False),
        ("20270104", T, True),
        ("", T, True),
        ("01/04/2027", T, True),
        ("2027-01-05", "2027-01-05T01:30:00+09:00", True),
        ("2027-01-04", "2027-01-05T01:30:00Z", True),
        ("2027-01-11", "2027-01-08 20:15:00", True),
    ],
)
def test_a_date_must_agree_with_a_time_that_has_its_own(tmp_path, date, time, agrees):
    rows = f"{PLAIN},date\n{time},{CALL},1.00,7,1.10,8,{date}"
    if agrees:
        assert len(read(tmp_path, rows)[0]) == 1
    else:
        with pytest.raises(ValueError, match="is not that of the time"):
            read(tmp_path, rows)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *(("strike", "105"), ("expiry", "2027-02-19"), ("type", "put"), ("root", "ABC"), ("underlying", "101.5")),
        *(("ms_of_day", "1"), ("timezone", "CT"), ("underlying_bid", "99")),
    ],
)
def test_a_known_column_that_is_not_used_is_named(check, heading, cell):
    assert f"1 column that is not read: '{heading}'" in check(f"{PLAIN},{heading}\n{T},{CALL},1.00,7,1.10,8,{cell}")


def test_a_column_with_no_heading_is_named_if_it_holds_anything(check):
    assert "not read: column 7 (no heading)" in check(f"{PLAIN},\n{T},{CALL},1.00,7,1.10,8,x")
    assert "not read" not in check(f"{PLAIN},\n{T},{CALL},1.00,7,1.10,8,")


def test_a_column_that_was_added_to_databentos_is_named(check):
    heading = "ts_recv,ts_event,rtype,publisher_id,flags,bid_px_00,ask_px_00,bid_sz_00,ask_sz_00,symbol,cancelled"
    assert "1 column that is not read: 'cancelled'" in check(f"{heading}\n{T},{T},1,30,0,1.00,1.10,7,8,{PADDED},true")
