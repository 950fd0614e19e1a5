"""A GTC order over several days: its ExecIDs, its ids and who hears it restated."""

import pytest

from gemvenue.testing import AsyncVenue
from gemvenue.testing.base import DEFAULT_CONFIG
from tests.fix.bench import OSI, SERIES, shows

CONFIG = DEFAULT_CONFIG.read_text() + (
    '[[session]]\nname = "DESK"\nfirm = "BRK"\nversion = "FIX.4.4"\ndialect = "standard"\npending_reports = true\n'
    '[[session]]\nname = "COPY"\nfirm = "BRK"\ndrop_copy = true\n'
    '[[session]]\nname = "DROP"\nfirm = "BRK"\ndialect = "drop"\n'
    '[[session]]\nname = "OTHER"\nfirm = "OTH"\ndrop_copy = true\n'
    '[[session]]\nname = "FILLS"\nfirm = "BRK"\ndialect = "drop"\ncontent = "trades"\n'
)


async def log_on(venue, name, reset=True):
    client = await venue.fix(name, logon=False)
    await client.logon(reset=reset)
    return client


async def test_no_exec_id_of_an_order_comes_again_on_a_later_day():
    seen = {"DESK": [], "COPY": [], "DROP": []}
    async with AsyncVenue(CONFIG) as venue:
        for day in range(3):
            if day == 2:
                await venue.stop()
                await venue.start()
            clients = {name: await log_on(venue, name) for name in seen}
            desk = clients["DESK"]
            if day == 0:
                desk.order(OSI, "buy", 5, "1.00", tif="gtc", id="b")
            terms = f"{SERIES}|54=1|38=6|40=2|44=1.00|59=1|77=O|204=0|60=20270104-15:00:00"
            fields = dict(each.split("=") for each in terms.split("|"))
            old, new = ("b", f"c{day}") if day == 0 else (f"c{day - 1}", f"c{day}")
            for original, client_id in ((old, "again"), ("again", new)):
                desk.send("G", {11: client_id, 41: original} | {int(tag): value for tag, value in fields.items()})
            desk.order(OSI, "buy", 5, "1.00", id=new)  # a duplicate, whose reject describes the order
            desk.order(OSI, "buy", 5, "1.00", id=f"day{day}")
            desk.replace(f"day{day}", size=6, id="short")
            for name, client in clients.items():
                reports = [each for each in await client.barrier() if each.type == "8"]
                seen[name] += [each[17] for each in reports if each[37] == "1"]
                if name == "COPY":
                    assert reports[-1][17] == f"R{reports[-1][37]}-short"
            await venue.api.post("/api/day/next")
    assert {name: len(set(ids)) for name, ids in seen.items()} == {"DESK": 18, "COPY": 9, "DROP": 9}
    assert seen["DESK"][:6] == ["A1", "P2-DESK", "R1-again", "P3-DESK", "R1-c0", "J1-DESK"]


@pytest.mark.parametrize("reset", [False, True])
async def test_each_copy_hears_once_of_what_was_carried_over_and_of_nothing_else(reset):
    async with AsyncVenue(CONFIG) as venue:
        desk = await venue.fix("DESK")
        desk.order(OSI, "buy", 5, "1.00", tif="gtc", id="old")
        await desk.barrier()
        await venue.api.post("/api/day/next")
        if reset:
            desk = await log_on(venue, "DESK")
            desk.order(OSI, "buy", 5, "1.00", tif="gtc", id="new")
            await desk.barrier()
        shows(await (await log_on(venue, "COPY", reset)).barrier(), "150=D|11=old|57=DESK|151=5")
        shows(await (await log_on(venue, "DROP", reset)).barrier(), "150=0|11=old|151=5")
        for name in ("OTHER", "FILLS"):
            assert not await (await log_on(venue, name, reset)).barrier()


async def test_only_an_orders_present_id_lasts_into_the_next_day():
    async with AsyncVenue(CONFIG) as venue:
        desk = await venue.fix("DESK")
        desk.order(OSI, "buy", 5, "1.00", tif="gtc", id="X")
        desk.replace("X", size=6, id="Y")
        await desk.barrier()
        await venue.api.post("/api/day/next")
        desk = await log_on(venue, "DESK")
        await desk.barrier()
        for client_id in "XY":
            desk.send("H", {11: client_id, 55: OSI, 54: 1})
        shows(await desk.barrier(), "11=X|37=NONE|39=8|103=5", "11=Y|37=1|151=6")
