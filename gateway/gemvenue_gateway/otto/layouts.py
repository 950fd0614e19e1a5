"""The layouts of OTTO 3.0.0, from a third party's transcription of Nasdaq's specification."""

from typing import Final

from gemvenue_gateway.binary.layout import Layout, Layouts


def _of(party: str, fields: str) -> str:
    return " ".join(f"{party}_{field}" for field in fields.split())


_FIRM = "firm_id:text4"
_SERIES = f"{_FIRM} instrument_id:u32"
_REQUEST = f"{_FIRM} cl_request_id:text16"
_TIME = "timestamp:u64"
_CLEARING = "cmta:u32 clearing_account:text4 occ_account:u32 cust_acct:text10"
_STOCK_LEG = "stock_leg_short_sale stock_leg_mpid:text4"
_TAIL = "reserved:zeros9 num_flex_legs:u8"
_TERMS = "alo_inst iso side order_type price:price8"
_SHORT = f"""cl_ord_id:text16 {_TERMS} quantity:u16 tif capacity auction_type auction_id:u32 price_protection
    position_effect_mask:u16 stock_capacity"""
_LONG = f"""cl_ord_id:text16 {_CLEARING} preferred_party:text3 {_TERMS} quantity:u32 min_qty:u32 tif capacity
    auction_type auction_id:u32"""
_LONG_END = f"""disclosure_mask:u8 price_protection display_qty:u16 display_when display_method display_low_qty:u16
    display_high_qty:u16 position_effect_mask:u16 {_STOCK_LEG} stock_capacity {_TAIL}"""
_CROSS = "auction_alloc_pct:u8 side iso price_protection effective_time:u64 disclosure_mask:u8"
_PARTY_END = f"price:price8 quantity:u32 capacity position_effect_mask:u16 {_STOCK_LEG}"
_PRIMARY = _of("primary", f"cl_ord_id:text16 {_CLEARING} {_PARTY_END}")
_CONTRA = _of("contra", f"cl_ord_id:text16 {_CLEARING} order_type {_PARTY_END}")
_FILL = f"{_TIME} {_FIRM} product_id:u16 ord_exec_type instrument_id:u32 leg_instrument_id:u32 leg_id:u8"
_FILLED_ORDER = "auction_type order_id:u64 cl_ord_id:text16 cross_id:u32 match_id:u32"
_FILL_END = "side stock_leg_short_sale price:price8 quantity:u32 liquidity_ind:u8"
_TRADE = "cl_request_id:text16 cl_ord_id:text16 cross_id:u32 match_id:u32"
_KILL = "target_firm_id:text4 kill_action"

NEW_ORDER_LONG: Final = Layout("A", "New Order (long)", f"{_SERIES} {_LONG} auction_duration:u32 {_LONG_END}")
NEW_ORDER_SHORT: Final = Layout("B", "New Order (short)", f"{_SERIES} {_SHORT}")
REPLACE_ORDER: Final = Layout(
    "R",
    "Replace Order",
    f"""{_FIRM} orig_cl_ord_id:text16 cl_ord_id:text16 quantity:u32 order_type price:price8 tif cust_acct:text10
    price_protection""",
)
CANCEL_ORDER: Final = Layout("C", "Cancel Order", f"{_FIRM} cl_ord_id:text16")
MASS_CANCEL: Final = Layout(
    "U", "Mass Cancel", f"{_REQUEST} instrument_type scope product_id:u16 instrument_id:u32 underlying_symbol:text13"
)
NEW_CROSS: Final = Layout(
    "X",
    "New Cross Order",
    f"""{_SERIES} cross_type auction_type {_CROSS} auction_duration:u32 reserved:zeros9
    {_PRIMARY} primary_stock_capacity {_CONTRA} contra_stock_capacity num_flex_legs:u8""",
)
MODIFY_TRADE: Final = Layout(
    "M",
    "Modify Trade",
    f"{_SERIES} {_TRADE} side quantity:u32 num_splits:u16",
    entry=f"alloc_qty:u32 {_CLEARING} stock_leg_mpid:text4 capacity open_close stock_capacity",
    count="num_splits",
)
KILL_SWITCH: Final = Layout("K", "Member Kill Switch Request", f"{_REQUEST} {_KILL}")
SUBSCRIBE: Final = Layout("F", "Subscription Request", f"{_REQUEST} subscription:text16")

SYSTEM_EVENT: Final = Layout("z", "System Event", f"{_TIME} event_code version:u8 sub_version:u8")
DIRECTORY: Final = Layout(
    "o",
    "Simple Instrument Directory",
    f"""{_TIME} product_id:u16 product_name:text13 instrument_id:u32 expir_year:u8 expir_mon:u8 expir_day:u8
    strike_price:price8 option_type closing_type tradable closing_only contract_size:u16 mpv security_symbol:text8
    reserved:spaces16""",
)
TRADING_ACTION: Final = Layout(
    "i", "Instrument Trading Action", f"{_TIME} product_id:u16 instrument_id:u32 trading_state"
)
AUCTION: Final = Layout(
    "n",
    "Auction Notification",
    f"""{_TIME} instrument_type instrument_id:u32 auction_id:u32 order_type side price:price8 quantity:u32 exec_flag
    order_capacity {_FIRM} occ_account:u32 cmta:u32 auction_event auction_type auction_duration:u32
    best_response_price:price8 best_response_size:u32 {_TAIL}""",
)
ACCEPTED_LONG: Final = Layout("a", "Order Accepted (long)", f"{_TIME} {_SERIES} order_id:u64 {_LONG} {_LONG_END}")
ACCEPTED_SHORT: Final = Layout("b", "Order Accepted (short)", f"{_TIME} {_SERIES} order_id:u64 {_SHORT}")
REPLACED: Final = Layout(
    "r",
    "Order Replaced",
    f"""{_TIME} {_SERIES} orig_order_id:u64 order_id:u64 orig_cl_ord_id:text16 cl_ord_id:text16 {_TERMS} quantity:u32
    tif cust_acct:text10 capacity auction_type auction_id:u32 position_effect_mask:u16 price_protection""",
)
CANCELED: Final = Layout("c", "Order Canceled", f"{_TIME} {_SERIES} order_id:u64 cl_ord_id:text16 cancel_reason")
EXECUTED: Final = Layout("e", "Order Executed", f"{_FILL} {_FILLED_ORDER} {_FILL_END}")
TRADE_DETAILS: Final = Layout(
    "t",
    "Trade Details",
    f"""{_FILL} trans_type event_source {_FILLED_ORDER} ref_match_id:u32 {_FILL_END} {_CLEARING} stock_venue
    stock_leg_mpid:text4 capacity open_close""",
)
CROSS_ACCEPTED: Final = Layout(
    "x",
    "Cross Order Accepted",
    f"""{_TIME} {_SERIES} cross_type auction_type auction_id:u32 {_CROSS} primary_order_id:u64 {_PRIMARY}
    contra_order_id:u64 {_CONTRA} reserved:spaces1""",
)
KILL_NOTICE: Final = Layout("k", "Member Kill Switch Notification", f"{_TIME} {_REQUEST} {_KILL}")
MASS_CANCELED: Final = Layout("u", "Mass Cancel Response", f"{_TIME} {_REQUEST} num_canceled:u32 num_pending:u32")
TRADE_MODIFIED: Final = Layout("m", "Modify Trade Response", f"{_TIME} {_SERIES} {_TRADE}")
SUBSCRIBED: Final = Layout("f", "Subscription Response", f"{_TIME} {_REQUEST}")
REJECT: Final = Layout("j", "Reject", f"{_TIME} reject_msg_type cl_ord_id:text16 reject_code:u16")
PENDING: Final = Layout("p", "Pending Response", f"{_TIME} {_SERIES} pending_msg_type cl_ord_id:text16 pending_reason")

_ALL = [each for each in list(globals().values()) if isinstance(each, Layout)]
INBOUND: Final = Layouts(layout for layout in _ALL if layout.code.isupper())
OUTBOUND: Final = Layouts(layout for layout in _ALL if layout.code.islower())
