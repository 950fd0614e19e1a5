"""A market maker on SQF that is purged by its own volume threshold, and comes back wider.

Run it with `python docs/examples/quoter.py`. It starts a venue of its own, and plays the customer too.
"""

import asyncio
from decimal import Decimal

from gemvenue.testing import CALL, AsyncVenue

VALUE, SIZE = Decimal("1.05"), 10


class Quoter:
    def __init__(self, sqf, instrument):
        self.sqf, self.instrument = sqf, instrument
        self.edge = Decimal("0.05")
        self.is_purged = False

    async def quote(self):
        """After a purge, the venue refuses every quote until one says that it is a re-entry."""
        bid, ask = VALUE - self.edge, VALUE + self.edge
        reply = await self.sqf.quote((self.instrument, bid, SIZE, ask, SIZE), reenter=self.is_purged)
        if reply.valid_quote_count:
            print(f"{'re-entered at' if self.is_purged else 'quoting'} {bid} x {ask}")
            self.is_purged = False

    async def listen(self):
        for message in await self.sqf.sync():
            if message.type == "NE":
                print(f"traded {message.contracts} at {message.price:.2f}")
            elif message.type == "NU":
                print("purged")
                self.is_purged = True
                self.edge *= 2


async def main():
    async with AsyncVenue() as venue:
        await venue.api.put("/api/members/CMA/classes/XYZ/limits", {"volume": 15, "window_ms": 1000})
        sqf, customer = await venue.sqf("SQF1"), await venue.fix("BRK1")
        quoter = Quoter(sqf, await sqf.instrument(CALL))
        for _ in range(2):
            await quoter.quote()
            customer.order(CALL, "buy", SIZE)
            await customer.barrier()
            await quoter.listen()
        await quoter.quote()


if __name__ == "__main__":
    asyncio.run(main())
