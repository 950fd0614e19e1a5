"""The auctions that are running."""

from dataclasses import dataclass

from fastapi import APIRouter

from gemvenue.api.context import VenueDep, find_series, view_of
from gemvenue.api.shapes import PAGE, Limit, price_text, time_text
from gemvenue_gateway.messages.codes import AuctionKind, Side

router = APIRouter(prefix="/api", tags=["auctions"])


@dataclass
class AuctionInfo:
    """What the sender did not disclose is null."""

    id: int
    series: str
    kind: AuctionKind
    side: Side | None
    price: str | None
    size: int | None
    firm: str | None
    ends_at: str


@dataclass
class Running:
    auctions: list[AuctionInfo]


@router.get("/auctions")
async def list_auctions(venue: VenueDep, series: str = "", limit: Limit = PAGE) -> Running:
    """Oldest first. To respond, give an auction's id as an order's `auction_id`."""
    instrument = find_series(venue, series).instrument if series else 0
    view = view_of(venue)
    chosen = [(each, end) for each, end in view.auctions() if instrument in (0, each.instrument)]
    return Running(
        [
            AuctionInfo(
                each.auction_id,
                view.directory.by_instrument[each.instrument].osi,
                each.kind,
                each.side,
                price_text(each.price),
                each.size or None,
                each.firm or None,
                time_text(end),
            )
            for each, end in chosen[:limit]
        ]
    )
