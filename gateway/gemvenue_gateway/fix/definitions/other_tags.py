"""What the venue does with each standard tag that a message's definition does not honour in full.

Every such tag in the stock dictionaries of FIX 4.2, 4.4 and 5.0 SP2 is here. The members of a repeating group go the
way of its count. For a given message, the first row that applies decides.
"""

from dataclasses import dataclass
from enum import StrEnum


class Treatment(StrEnum):
    REFUSED = "refused"
    IGNORED = "ignored"


@dataclass(frozen=True)
class OtherTags:
    """`messages` lists MsgTypes; empty stands for all. A refused tag is let pass with one of the `neutral` values.

    A row with a `condition` is refused only when that test, named in `fix/trading/screening.py`, finds fault.
    """

    treatment: Treatment
    tags: frozenset[int]
    text: str
    messages: tuple[str, ...] = ()
    neutral: tuple[str, ...] = ()
    condition: str = ""


def _tags(listed: str) -> frozenset[int]:
    spans = (word.partition("-") for word in listed.split())
    return frozenset(tag for first, _, last in spans for tag in range(int(first), int(last or first) + 1))


def _refused(listed: str, text: str, on: str = "", unless: str = "", when: str = "") -> OtherTags:
    return OtherTags(Treatment.REFUSED, _tags(listed), text, tuple(on.split()), tuple(unless.split()), when)


def _ignored(listed: str, text: str, on: str = "") -> OtherTags:
    return OtherTags(Treatment.IGNORED, _tags(listed), text, tuple(on.split()))


_ENTRY = "D G s S i"
_MASS_CANCELS = "q Z"
_DESCRIPTIONS = (
    "106 223-228 239 240 255 348-351 460 470-472 543 667 691 762 864 873-876 965-971 996 997 1018 1049 1079 1146 "
    "1147 1151 1184-1186 1191-1200 1227 1242 1435 1439 1449-1452 1457 1458 1478-1483 1524 1575 1577 1580 1581 1678 "
    "1687 1697 1698 1716 1717 1739 1787 1866 1938-1960 1976 2001 2002 2140-2145 2210 2304 2353 2574-2579 2600-2603 "
    "2681 2685 2714-2716 2735 2737 2752 2753 2879 2891 2904-2907 2962 668 869 870 2728-2732 2734 2736 2738 2746"
)
_UNDERLYING_TERMS = "309 312-317 457 463 542 763"

OTHER_TAGS = (
    _refused("110", "a minimum fill is taken only as the whole of an IOC in `standard`", _ENTRY, when="minimum"),
    _refused("647 648 1089", "there are no minimum fills or lots", _ENTRY, unless="0 1"),
    _refused("152 516", "state the size in contracts, in OrderQty (38)", _ENTRY),
    _refused("854", "sizes are in contracts", _ENTRY, unless="0 1"),
    _refused("423", "prices are in dollars for each unit of the underlying", _ENTRY, unless="2"),
    _refused("15 120 947", "everything is in US dollars", f"{_ENTRY} q Z", unless="USD"),
    _refused("63", "options settle in the regular way", _ENTRY, unless="0 2"),
    _refused("64 121 192 193 640", "options settle in the regular way, in one part", _ENTRY, unless="N"),
    _refused("218 235 236 632 634 1740-1742 2533 2534", "state a price, not a spread or a yield", _ENTRY),
    _refused("188-191 642 643 1065 1066", "state the whole price in BidPx (132) and OfferPx (133)", _ENTRY),
    _refused("211 835-838 840 1094 1096-1099", "orders are not pegged here", _ENTRY),
    _refused("388 389 841-844 846", "orders have no price discretion here", _ENTRY),
    _refused("1100-1114 1628", "for a stop, use OrdType (40) 3 or 4 with StopPx (99)", _ENTRY),
    _refused("848 849 957", "there are no execution algorithms here", _ENTRY, unless="0"),
    _refused("168", "an order takes effect when it arrives", _ENTRY),
    _refused("126", "an order lasts to a close: send TimeInForce (59) 6 with ExpireDate (432)", _ENTRY, when="expiry"),
    _refused("62 367 1629 1916", "interest stands until it is withdrawn or expires at a close", _ENTRY),
    _refused("210 1082 1087 1088 1608", "for a reserve order, use MaxFloor (111)", _ENTRY, when="display"),
    _refused("111 1083-1086 1138 1749 1750", "a quote or a cross has no reserve", "s S i"),
    _refused("99 432 962", "a cross is a limit order for now", "s"),
    _refused("847", "a cross is not routed", "s", unless="DNR"),
    _refused("1090 1868 2676", "the venue's own price protections apply: set a limit instead", _ENTRY, unless="0"),
    _refused("1092", "prices are protected against the national best bid and offer", _ENTRY, unless="2"),
    _refused("1624 2362 2964", "self-trades are prevented only for makers, by a member's setting", _ENTRY, unless="0"),
    _refused("1803-1805", "for an auction, use AuctionType (9373)", _ENTRY, unless="0"),
    _refused("1810 1811 2679", "orders are neither held nor transferred here", _ENTRY),
    _refused("232 735 2709", "trades have no special terms here", _ENTRY, unless="0"),
    _refused("1080 1806", "an order cannot pick its counterparty", "D S"),
    _refused(
        "100", "an order cannot be directed to another market: use RoutingStrategy (847)", "D G s S", when="market"
    ),
    _refused("336", "there is one trading session, the day's", f"{_ENTRY} q Z", when="session"),
    _refused("625", "for the opening only, use TimeInForce (59) 2", f"{_ENTRY} q Z", unless="3"),
    _refused("78", "share a fill among accounts with an Allocation (J)", "D G s", unless="0 1"),
    _refused("549", "a cross trades as its AuctionType (9373) says", "s", unless="1 2 3 4"),
    _refused("555 1829", "only single options are listed", unless="0"),
    _refused("711", "an option has one underlying", unless="0 1"),
    _refused("65 206", "an adjusted series has a root of its own", unless="0 N/A [N/A]"),
    _refused("1244", "no FLEX options are listed", unless="N"),
    _refused("107 455", "a symbol here must name the same series as the other tags", when="series"),
    _refused("537", "every quote is firm", "S i", unless="1"),
    _refused("1171 2403", "every quote is public, and replaces the last", "S i", unless="N 1"),
    _refused("215", "every quote is public", "S i", unless="0"),
    _refused("38 54 293 294", "a quote's sides are in tags 132 to 135", "S i"),
    _refused("40", "a quote is at its limit prices", "S i", unless="2"),
    _refused("1", "orders cannot be chosen by account here", "q AF"),
    _refused("1461", "a request reaches the session's own firm, or the one in SenderSubID (50)", "q Z AF", unless="0"),
    _refused("131 537", "quotes are chosen by series or class only", "Z", when="quotes"),
    _refused(_UNDERLYING_TERMS, "name the underlying in tag 311, and terms with the option's own tags", "q Z AF"),
    _refused(_DESCRIPTIONS, "series cannot be chosen by it", _MASS_CANCELS, when="choice"),
    _refused("146 827", "ask for one root or series at a time, outside any group", "c", unless="0"),
    _refused("263", "for updates, send a SecurityStatusRequest (e)", "c", unless="0"),
    _refused("1465 1470", "there are no named lists: ask by Symbol (55)", "x"),
    _refused("271", "levels are not filtered by size", "V", unless="0 1"),
    _refused("546", "for the national best bid and offer, send SecurityExchange (207) NBBO", "V", unless="1"),
    _refused("72 700", "an allocation cannot be cancelled or replaced: allocate the fills again", "J", unless="N"),
    _refused("153 366", "allocated fills keep their prices", "J", when="price"),
    _refused("797", "every order that is sent here is live", "D", unless="N"),
    _ignored(f"{_DESCRIPTIONS} 454", "They describe a series that the other tags name"),
    _ignored(
        f"{_UNDERLYING_TERMS} 241-247 256 305-308 310 318 362-365 435 436 462 592-595 810 877-879 882-887 941 "
        "972-975 998 1000 1038 1039 1044-1046 1058 1213 1419 1423-1425 1437 1441 1453-1456 1459 1460 1526 1718 1719 "
        "1837 1874-1876 1981 1988-2000 2003-2045 2080 2284-2299 2312 2363 2491 2614-2617 2619-2631 2683 2687 "
        "2720-2724 2742 2744 2756 2757 2874 2881 2885 2886 2894 2916-2921 1647",
        "They describe the underlying",
    ),
    _ignored(
        "220-222 662 663 696-699 701 761 788 898 913-919 1445 1513 1525 1527 1961-1970 2950 2952 40000-49999",
        "They are for bonds, swaps and financing",
    ),
    _ignored(
        "1 23 41 58 66 70 76 109 117 131 354 355 376 390 453 483 522 526 528 529 581-583 586 659 660 693 768 1116 "
        "1166 1461 1751 1867 2351 2352 2376 2404 2422 2829 60 75 229 1081 893",
        "They identify, date or annotate the request",
    ),
    _ignored(
        "21 81 114 140 203 377 443 480 481 494 513 544 1028-1032 1091 1390 1685 1688 1690 1724-1726 1812 1934 2102 "
        "2524 2525 2593 2668 2795 2828 2838 2882-2884 550 1822 468 469 1133 2704",
        "They say how a broker came by the order, handles it or reports it",
    ),
    _ignored(
        "12 13 156 427 479 497 589-591 635 656 657 775 828 1233 1238 1816 1937 2371 2372 2374 2639 2897 2899 2922",
        "They are for commission, booking and settlement",
    ),
    _ignored("631 633 645 646 2115 2529 2706 2837", "They annotate a quote"),
    _ignored("286 547 812 815 1070 1310 1471 1500 2447 386 1300 1301", "There is one market and one feed to choose"),
    _ignored(
        "6 29 30 73 74 85 92 118 119 136 154 155 157-161 169-172 196 197 208 209 237 238 360 361 381 442 466 467 527 "
        "539 540 570 573 574 576 578 626 650 661 669 715 736-738 741 742 753 754 780 793 796 808 819 829 855 857 860 "
        "880 892 920-922 989 991-993 1002 1003 1011 1041 1430 1593 1728-1735 1752-1755 1838 1844 1907 1908 2300 "
        "2334 2335 2343 2392 2393 2483 2515 2653 2727 2749 2758 2761 2769 2770 2927",
        "They restate the fills, or are for their settlement",
        "J",
    ),
    _ignored(
        "15 63 64 100 120 152 218 232 235 236 336 423 516 537 625 854 947 2709",
        "They would change how an order trades, but this message enters none",
    ),
)


def treatment_of(tag: int, message_type: str) -> OtherTags | None:
    """None for a tag that no stock dictionary has in that message, which is ignored."""
    return next(
        (row for row in OTHER_TAGS if tag in row.tags and (message_type in row.messages or not row.messages)), None
    )
