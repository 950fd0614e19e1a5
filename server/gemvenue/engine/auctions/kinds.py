"""The mechanism behind each kind of auction or cross."""

from gemvenue.engine.auctions.block import Block
from gemvenue.engine.auctions.crosses import CustomerCross, QualifiedContingentCross
from gemvenue.engine.auctions.exposure import Exposure
from gemvenue.engine.auctions.facilitation import Facilitation
from gemvenue.engine.auctions.mechanism import Mechanism
from gemvenue.engine.auctions.pim import PriceImprovement
from gemvenue.engine.auctions.solicitation import Solicitation
from gemvenue_gateway.messages.codes import AuctionKind

MECHANISMS: dict[AuctionKind, Mechanism] = {
    AuctionKind.BLOCK: Block(),
    AuctionKind.FACILITATION: Facilitation(),
    AuctionKind.SOLICITATION: Solicitation(),
    AuctionKind.PIM: PriceImprovement(),
    AuctionKind.CUSTOMER_CROSS: CustomerCross(),
    AuctionKind.QCC: QualifiedContingentCross(),
    AuctionKind.EXPOSURE: Exposure(),
}
