"""Each sample is written for this test, in the layout that its source exports."""

import json

import pytest

from gemvenue.config import load_config
from gemvenue.inputs.chain import read_chain
from gemvenue.inputs.problems import InputError
from tests.cli.running import run
from tests.inputs.saved import SAVINGS

CALL, PUT = "XYZ270115C00097500", "XYZ270115P00097500"
MIDNIGHT = 1_799_971_200  # of 2027-01-15, in UTC
THINKORSWIM = """Stock quote and option quote for {0} on 12/21/26 09:45:00

UNDERLYING
LAST,LX,Net Chng,BID,BX,ASK,AX
100.10,Q,0,100.09,Q,100.11,P

15 JAN 27  (25)  100
,,Volume,BID,BX,ASK,AX,Exp,Strike,BID,BX,ASK,AX,Volume,,
,,<empty>,3.1,C,3.2,C,15 JAN 27,97.5,1.0,C,1.1,C,12,,
"""
WEEKLIES = "\n15 JAN 27  (25)  100 (Weeklys)\n" + "".join(THINKORSWIM.splitlines(True)[-2:])
OCC = (
    "Series Search Results for XYZ\n\nProducts for this underlying symbol are traded on: \nAMEX GEMX\n\n"
    "\t\tSeries/contract\t\tStrike\t\t\tOpen Interest\t\t\t\n"
    "ProductSymbol\tyear\tMonth\tDay\tInteger\tDec\tC/P\tCall\tPut\tPosition Limit\t\n"
    "XYZ   \t\t2027\t01\t15\t97\t500\tC P \t4\t9\t250000\n2XYZ  \t\t2027\t01\t13\t91\t270\tC   \t1\t0\t0\n"
)


def both(header, row):
    calls, puts = ({"r": r, "right": right, "Right": right.title()} for r, right in (("C", "call"), ("P", "put")))
    return f"{header}\n{row.format(**calls)}\n{row.format(**puts)}\n"


def contracts(**fields):
    return [
        {key: value.format(r=r, right=right) if isinstance(value, str) else value for key, value in fields.items()}
        for r, right in (("C", "call"), ("P", "put"))
    ]


EXPORTS = {
    "cboe": '\nXYZ Corp,Last: 100.1,Change: 0.4\n"Date: December 21, 2026 at 9:45 AM EST",Bid: 100,Ask: 100.2\n'
    f"Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask\nFri Jan 15 2027,{CALL},3.1,3.2,97.50,{PUT},1.0,1.1\n",
    "older cboe": "XYZ (XYZ CORP),100.10,+0.40,\nDec 21 2026 @ 09:45 ET,Bid,100,Ask,100.2,\n"
    "Calls,Last Sale,Bid,Puts,Last Sale,Bid,\n"
    "27 Jan 97.50 (XYZ2715A97.5),0.0,3.1,27 Jan 97.50 (XYZ2715M97.5),0.0,1.0,\n"
    "27 Jan 97.50 (XYZ2715A97.5-E),0.0,3.1,27 Jan 97.50 (XYZ2715M97.5-E),0.0,1.0,\n",
    "cboe json": json.dumps({"data": {"symbol": "XYZ", "options": contracts(option="XYZ270115{r}00097500", bid=1)}}),
    "datashop": both(
        "underlying_symbol,quote_datetime,root,expiration,strike,option_type",
        "^XYZ,2026-12-21 09:31:00,XYZ,2027-01-15,97.500,{r}",
    ),
    "yfinance": both(",contractSymbol,lastTradeDate,strike", "0,XYZ270115{r}00097500,2026-12-18 20:00:00+00:00,97.5"),
    "yahoo page": f"Calls\nContract Name\tLast Trade Date (EST)\tStrike\n{CALL}\t12/18/2026 3:59 PM\t97.50\n"
    f"Puts\nContract Name\tLast Trade Date (EST)\tStrike\n{PUT}\t12/18/2026 3:59 PM\t97.50\n",
    "yahoo json": json.dumps(
        {"result": [{"calls": contracts(contractSymbol="XYZ270115{r}00097500", strike=97.5, expiration=MIDNIGHT)}]}
    ),
    "polygon": both(
        "contract_type,expiration_date,strike_price,ticker,underlying_ticker",
        "{right},2027-01-15,97.5,O:XYZ270115{r}00097500,XYZ",
    ),
    "polygon flat file": both("ticker,volume,open,window_start", "O:XYZ270115{r}00097500,5,3.1,1797811200000000000"),
    "polygon pages": "\n".join(
        json.dumps({"results": [{"day": {"close": 1}, "details": each}]})
        for each in contracts(ticker="O:XYZ270115{r}00097500", contract_type="{right}", strike_price=97.5)
    ),
    "databento": both(
        "raw_symbol,instrument_class,expiration,underlying,strike_price,symbol",
        "XYZ   270115{r}00097500,{r},2027-01-15T00:00:00.000000000Z,XYZ,97.500000000,XYZ   270115{r}00097500",
    ),
    "databento raw": both(
        "raw_symbol,instrument_class,expiration,strike_price",
        f"XYZ   270115{{r}}00097500,{{r}},{MIDNIGHT}000000000,97500000000",
    ),
    "occ": OCC,
    "optionmetrics": both(
        "secid,date,symbol,exdate,cp_flag,strike_price,root,ticker",
        "1,20261221,XYZ 270115{r}97500,20270115,{r},97500,,XYZ",
    ),
    "optionmetrics without symbols": both("date,exdate,cp_flag,strike_price", "2026-12-21,2027-01-15,{r},97500"),
    "optionmetrics in dollars": both("symbol,exdate,cp_flag,strike_price", "XYZ 270115{r}97500,20270115,{r},97.5"),
    "thinkorswim": THINKORSWIM.format("XYZ"),
    "schwab": both("Symbol,Bid", "XYZ 01/15/2027 97.50 {r},1"),
    "schwab json": json.dumps(
        {"symbol": "XYZ", "map": {"2027-01-15:25": {"97.5": contracts(symbol="XYZ   270115{r}00097500")}}}
    ),
    "ameritrade": both("symbol,putCall,strikePrice", "XYZ_011527{r}97.5,{right},97.5"),
    "interactive brokers": both("symbol,lastTradeDateOrContractMonth,strike,right", "XYZ,20270115,97.5,{r}"),
    "interactive brokers list": both("Financial Instrument,Bid", "XYZ 15JAN27 97.5 {r},1"),
    "fidelity": both("Symbol,Last", " -XYZ270115{r}97.5,1") + '\n"The data is given for your information only."\n',
    "etrade": both("Symbol,Last", "XYZ Jan 15 '27 $97.50 {Right},1"),
    "tradier": both("symbol,type,strike,option_type,root_symbol", "XYZ270115{r}00097500,option,97.5,{right},XYZ"),
    "barchart": both("Symbol,Strike,Type", "XYZ|20270115|97.50{r},97.50,{Right}")
    + "Downloaded from a site as of today",
    "optionsdx": "[QUOTE_DATE], [EXPIRE_DATE], [C_BID], [STRIKE], [P_BID]\n2026-12-21, 2027-01-15, 3.1, 97.5000, 1.0\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments):
        (tmp_path / "chain").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_chain(tmp_path / "chain", *(arguments or ["XYZ"]))

    return read


@pytest.mark.parametrize("source", EXPORTS)
def test_an_export_is_read_unedited_however_it_is_saved(read, source):
    for save in (str.encode, *SAVINGS.values()):
        assert read(save(EXPORTS[source])) == (CALL, PUT)


def test_a_symbols_root_is_kept_beside_the_other_columns(read):
    rows = "contractSymbol,strike,type,expiration\n"
    rows += "XYZ270115C00100000,100,call,2027-01-15\nXYZW270115C00100000,100,call,2027-01-15\n"
    assert read(rows) == ("XYZ270115C00100000", "XYZW270115C00100000")


def test_thinkorswims_index_weeklies_keep_apart_from_the_monthlies(read):
    listed = read(THINKORSWIM.format("SPX") + WEEKLIES, "SPX")
    assert listed == tuple(root + osi[3:] for root in ("SPX", "SPXW") for osi in (CALL, PUT))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"symbol,strike\n{CALL},100", f"line 2: the symbol '{CALL}' disagrees with the strike '100'"),
        (f"symbol,expiry\n{CALL},2027-01-22", "disagrees with the expiry '2027-01-22'"),
        (f"symbol,type\n{CALL},put", "disagrees with the type 'put'"),
        (f"symbol,root\n{CALL},XYZW", "disagrees with the root 'XYZW'"),
        (f"contract,underlying\n{CALL},ABC", "disagrees with the underlying 'ABC'"),
        (f"symbol,strike\n{CALL},97.5\n,100", "line 3: the symbol is empty"),
        (f"symbol,strike\n{CALL},97.5\nXYZ270115C100,100", "line 3: 'XYZ270115C100' is not an OSI symbol"),
        (f"Calls,Strike,Puts\n{CALL},97.5,XYZ270122P00097500", "line 2: the symbols"),
        (json.dumps([{"symbol": CALL, "strike": 100}]), "disagrees with the strike '100'"),
        ('{"results": [{"ticker": ', "is not valid JSON"),
        ("expiry,strike,bid\n2027-01-15,5,1", "the header has no type column"),
        (OCC + "XYZ\t\t2027\t01\t15\t10", "line 10: this row does not give"),
        (
            THINKORSWIM.format("XYZ") + WEEKLIES.replace("100", "100/5"),
            "line 11: '15 JAN 27  (25)  100/5 (Weeklys)' is",
        ),
    ],
)
def test_a_row_that_contradicts_itself_or_is_damaged_is_refused(read, content, message):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert message in str(refusal.value)


def listed_with(tmp_path, keys):
    symbols = [
        f"{root}2701{day}C00{strike:03}000"
        for root in ("XYZ", "XYZW", "ABC")
        for day in (15, 22)
        for strike in (95, 100)
    ]
    (tmp_path / "chain.csv").write_text("\n".join(symbols))
    (tmp_path / "venue.toml").write_text(f'[[class]]\nsymbol = "XYZ"\nseries_file = "chain.csv"\n{keys}')
    return load_config(tmp_path / "venue.toml").classes[0].series


@pytest.mark.parametrize(
    ("keys", "series"),
    [
        ("min_strike = 100\nlast_expiry = 2027-01-15", "XYZW270115C00100000"),
        ("max_strike = 95\nfirst_expiry = 2027-01-22", "XYZW270122C00095000"),
    ],
)
def test_a_class_takes_part_of_a_file_and_its_bounds_are_inclusive(tmp_path, keys, series):
    assert listed_with(tmp_path, f'series_roots = ["xyzw"]\n{keys}') == (series,)


def test_a_filter_that_leaves_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="none of its 4 series is within"):
        listed_with(tmp_path, 'series_roots = ["XYZ"]\nmin_strike = 500')


def test_check_says_what_the_filters_leave_out(tmp_path, capsys):
    listed_with(tmp_path, 'series_roots = ["XYZW"]\nmin_strike = 100\nlast_expiry = 2027-01-15')
    _, output, errors = run(capsys, "check", tmp_path / "venue.toml")
    assert {line for line in output.splitlines() if line.startswith("chain")} == {
        f"chain    XYZ: left out: {what} (chain.csv)"
        for what in (
            "8 rows whose root is not in series_roots",
            "2 series below min_strike",
            "1 series after last_expiry",
        )
    }
    assert "another company" not in errors


@pytest.mark.parametrize(
    ("chain", "cause"),
    [
        ("underlying,expiry,strike,type\nSNA,2027-01-15,10,call\nSNAP,2027-01-15,10,call", "as an underlying"),
        ("underlying_symbol,root,expiry,strike,type\nSNAP,SNAP,2027-01-15,10,call", "as an underlying"),
        ("contract,underlying\nSNAP270115C00010000,SNAP", "as an underlying"),
        ("SNA270115C00300000\nSNAP270115C00010000\nSNAP270115C00030000", "far from those of SNA"),
    ],
)
def test_a_root_that_the_file_shows_to_be_another_companys_is_refused(read, chain, cause):
    with pytest.raises(InputError, match=f"'SNAP' is not a root of class SNA, since .*{cause}"):
        read(chain, "SNA")


@pytest.mark.parametrize(("root", "is_doubtful"), [("SNAP", True), ("SNA1", False), ("SPXW", False)])
def test_a_root_that_may_be_another_companys_gets_a_warning(tmp_path, capsys, root, is_doubtful):
    (tmp_path / "chain.csv").write_text(root + CALL[3:])
    (tmp_path / "venue.toml").write_text(f'[[class]]\nsymbol = "{root[:3]}"\nseries_file = "chain.csv"')
    assert ("another company" in run(capsys, "check", tmp_path / "venue.toml")[2]) is is_doubtful
