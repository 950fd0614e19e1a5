"""Databento's binary format. Their own library decodes the records."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import IO, Any

from gemvenue.inputs.chains.symbols import read_symbol
from gemvenue.inputs.numbers import dollars_to_price
from gemvenue.inputs.problems import InputError, Problem
from gemvenue.inputs.recorded import databento
from gemvenue.inputs.recorded.dbn_symbols import Instruments, read_metadata
from gemvenue.inputs.recorded.rows import Notes, Record
from gemvenue.inputs.times import FIRST_INSTANT, LAST_INSTANT

_CHUNK = 1 << 18
_ALWAYS = (0, 99_999_999)


def read_dbn(stream: IO[bytes], source: str, notes: Notes, instruments: Instruments) -> Iterator[Record]:
    """`instruments` holds what earlier files said of their ids."""
    try:
        import databento_dbn as dbn
    except ModuleNotFoundError:
        raise InputError(
            Problem(source, "is a DBN file; install gemvenue[databento] to read it, on Python up to 3.14")
        ) from None
    count, sales = 0, databento.LastSales(notes)
    record: Any
    notes.has_fixed_zone = True
    try:
        version, has_send_times, is_tbbo = read_metadata(stream, instruments)
        decoder = dbn.DBNDecoder(has_metadata=False, ts_out=has_send_times, input_version=version)
        while chunk := stream.read(_CHUNK):
            for record in _decoded(decoder, chunk):
                count += 1
                if schema := databento.SCHEMAS.get(int(record.rtype)):
                    notes.reading("Databento tbbo" if is_tbbo else f"Databento {schema}")
                    yield from _market_data(record, schema, instruments, sales, notes)
                elif isinstance(record, dbn.SymbolMappingMsg):  # a live session says so whenever it changes
                    instruments.add(record.instrument_id, *_ALWAYS, record.stype_out_symbol)
                elif isinstance(record, dbn.InstrumentDefMsg):
                    notes.reading("Databento definition")
                    instruments.define(record.instrument_id, record.ts_recv, record.raw_symbol)
                    yield 0, read_symbol(record.raw_symbol), 0, 0, 0, 0
                else:
                    notes.left_out[f"records of the type {type(record).__name__}"] += 1
        if decoder.buffer():
            raise ValueError("the file ends in the middle of the next; download it again")
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem(source, str(error), key=f"record {count}" if count else "")) from None


def _decoded(decoder: Any, chunk: bytes) -> Any:
    try:
        decoder.write(chunk)
        return decoder.decode()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the library is no Exception
        raise ValueError(f"a record that follows is damaged ({error}); download it again") from None


def _market_data(
    record: Any, schema: str, instruments: Instruments, sales: databento.LastSales, notes: Notes
) -> Iterator[Record]:
    time = record.ts_recv
    if not FIRST_INSTANT <= time < LAST_INSTANT:
        raise ValueError(f"{time} is not a time from 2000 to 2099; download it again")
    osi = instruments.series(record.instrument_id, time)
    has_intervals = databento.has_intervals(schema)
    is_trade = not has_intervals and str(record.action) == "T"
    if schema != "trades":
        top = record.levels[0]
        quote = _price(top.bid_px), top.bid_sz, _price(top.ask_px), top.ask_sz
        yield databento.quote_record(schema, time, osi, quote, record.publisher_id, is_trade)
    if has_intervals and _price(record.price):
        is_trade, time = sales.is_new(schema, osi, time, record.ts_event), record.ts_event
    if is_trade:
        yield databento.trade_record(time, osi, _price(record.price), record.size, str(record.side), notes)


@lru_cache(1 << 16)
def _price(nanodollars: int) -> int:
    return 0 if nanodollars >= databento.NO_PRICE else dollars_to_price(Decimal(nanodollars) / databento.NANODOLLARS)
