from gemvenue.testing import CALL, PUT, AsyncVenue
from tests.api.reviews.trading import next_day


async def test_only_a_first_quote_after_two_minutes_is_late_and_it_is_still_reported_the_next_day():
    async with AsyncVenue(settings={"venue.start": "pre-open"}) as venue:
        pmm, cmm = await venue.fix("PMM1"), await venue.fix("CMA1")
        await venue.api.put("/api/classes/XYZ/underlying", {"state": "open", "price": "100"})
        for wait_ms, maker, series in [(120_000, pmm, CALL), (30_500, cmm, PUT), (1_000, pmm, PUT), (0, cmm, CALL)]:
            await venue.advance(wait_ms)
            maker.quote(series, "1.00", 10, "1.20", 10)
            await maker.barrier()
        await next_day(venue)
        report = await venue.api.get("/api/reports/late-quotes")
        assert [tuple(row.values()) for row in report["rows"]] == [
            ("2026-12-21", "09:32:30.500", "XYZ", PUT, "CMA", "150.500")
        ]
        assert (await venue.api.get("/api/reports/late-quotes?firm=PMM"))["rows"] == []
