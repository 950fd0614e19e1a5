"""The layouts of CTI 3.0. Every message goes from the venue."""

from typing import Final

from gemvenue_gateway.binary.layout import Layout, Layouts

VERSION: Final = 30
_SERIES: Final = "security_symbol:text8 expiration:u16 strike_price:price4 option_kind"
_TRADED: Final = f"send_type option_id:u32 underlying_symbol:text13 {_SERIES}"


def _message(code: str, name: str, fields: str) -> Layout:
    return Layout(code, name, f"seconds:u32 nanoseconds:u32 version:u8 {fields}")


SYSTEM_EVENT: Final = _message("S", "System Event", "event_code")
DIRECTORY: Final = _message(
    "D",
    "Options Directory",
    f"""option_id:u32 {_SERIES} underlying_symbol:text13 closing_type tradable mpv closing_only contract_size:u32
    reserved:spaces16""",
)
TRADING_ACTION: Final = _message("H", "Trading Action", f"option_id:u32 {_SERIES} state")
TRADE: Final = _message(
    "T",
    "Trade",
    f"""{_TRADED} trade_flags:u16 reserved:spaces4 transaction_type liquidity:u8 trade_id:u32 correction_number:u16
    cross_id:u32 match_id:u32 auction_id:u32 auction_type ref_trade_id:u32 ref_correction_number:u16 ref_match_id:u32
    execution_type execution_market trade_side trade_price:price8 trade_contracts:u32 side_changed strategy_id:u32
    strategy_leg:u16 reserved_2:spaces8 occ_clearing_number:u32 give_up_occ_number:u32 exchange_clearing_number:u32
    exchange_house:u32 exchange_suffix capacity multi_account:text5 broker:text4 second_broker:u32 origin_market
    account:text32 nscc:u32 mpid:text5 clearing_flags:u16 executing_broker:text4 reserved_3:spaces6
    contra_occ_clearing_number:u32 contra_give_up_occ_number:u32 contra_exchange_clearing_number:u32
    contra_exchange_house:u32 contra_capacity contra_broker:u32 contra_second_broker:u32 contra_nscc:u32
    contra_mpid:text5 reserved_4:spaces8 firm:text4 order_date:u16 order_id:text30 quote_id:opaque8 sweep_id:opaque8
    open_close customer_strategy_leg:text10 short_sell principal_agent supplementary_id:text15 order_indicators:u16
    origin_type order_size:u32 order_price:price4 tif reserved_5:spaces8""",
)
TRADE_CANCEL: Final = _message(
    "V",
    "Trade Cancel",
    f"{_TRADED} trade_id:u32 correction_number:u16 cross_id:u32 trade_side match_id:u32 reserved:spaces8",
)
OUTBOUND: Final = Layouts((SYSTEM_EVENT, DIRECTORY, TRADING_ACTION, TRADE, TRADE_CANCEL))
