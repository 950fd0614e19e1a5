"""What needs the whole venue and its sockets: history, the next day, TLS and the manual's examples."""

import asyncio
import ssl
import subprocess
import sys

import pytest

from gemvenue.clients.fix_session import timestamp
from gemvenue.testing import AsyncVenue
from gemvenue.testing.base import DEFAULT_CONFIG, DEMO_CONFIG
from tests.fix.bench import FLAVOURS, OSI, SERIES, merged, shows
from tests.fix.pages import code_blocks
from tests.needs import OPENSSL, needs


def config(version="FIX.4.2", dialect="gemx"):
    flavour = f'firm = "BRK"\nversion = "{version}"\ndialect = "{dialect}"\n'
    sessions = f'[[session]]\nname = "DESK"\n{flavour}[[session]]\nname = "COPY"\n{flavour}drop_copy = true\n'
    return DEFAULT_CONFIG.read_text() + sessions


async def test_a_nul_in_an_id_or_an_account_comes_back_as_it_was_sent():
    async with AsyncVenue(config("FIX.4.4", "standard")) as venue:
        desk, copy = await venue.fix("DESK"), await venue.fix("COPY")
        texts = ["a\0", "a?", "a", "longer\0one"]
        for text in texts:
            desk.order(OSI, "buy", 1, "1.00", id=text, tags={1: text})
        for client in (desk, copy):
            assert [each.pick(150, 11, 1) for each in await client.barrier()] == [("0", text, text) for text in texts]
        await venue.stop()
        await venue.start()
        desk = await venue.fix("DESK", logon=False)
        await desk.logon(reset=True)
        desk.send("H", {11: "a\0", 55: OSI, 54: 1})
        assert [each.pick(37, 11) for each in await desk.barrier()] == [("1", "a\0")]


async def two_fills(venue):
    """DESK buys 4 and then 2 of an order for 10, at 1.05."""
    desk, seller = await venue.fix("DESK"), await venue.fix("BRK2")
    desk.order(OSI, "buy", 10, "1.05", id="order")
    await desk.barrier()
    for size in (4, 2):
        seller.order(OSI, "sell", size, "1.05")
    await seller.barrier()
    return desk, seller, await desk.barrier()


@pytest.mark.parametrize(("version", "dialect"), FLAVOURS)
async def test_a_correction_and_a_bust_reach_the_party_and_its_drop_copy(version, dialect):
    async with AsyncVenue(config(version, dialect)) as venue:
        desk, _, (first, second) = await two_fills(venue)
        copy = await venue.fix("COPY")
        await copy.barrier()
        await venue.api.post("/api/trades/1/adjust", {"price": "1.02"})
        await venue.api.post("/api/trades/2/bust")
        reports, copies = await desk.barrier(), await copy.barrier()
    corrected = f"19={first[17]}|32=4|31=1.02|14=6|6=1.03|151=4"
    busted = f"19={second[17]}|32=2|31=1.05|151=4"
    if dialect == "gemx":
        shows(reports, f"20=1|19={first[17]}|31=1.05|14=0|6=0", f"20=0|{corrected}", f"20=1|{busted}|14=0|6=0")
    elif version == "FIX.4.2":
        shows(reports, f"20=2|{corrected}", f"20=1|{busted}|14=4|6=1.02")
    else:
        shows(reports, f"150=G|{corrected}", f"150=H|{busted}|14=4|6=1.02")
    assert [each.pick(17, 19, 14) for each in copies] == [each.pick(17, 19, 14) for each in reports]
    assert len({each[17] for each in (first, second, *reports)}) == len(reports) + 2


async def test_later_reports_count_only_the_fills_that_stand():
    async def status():
        desk.send("H", {11: "order"})
        return (await desk.barrier())[-1:]

    async with AsyncVenue(config("FIX.4.4", "standard")) as venue:
        desk, seller, _ = await two_fills(venue)
        await venue.api.post("/api/trades/1/bust")
        await venue.api.post("/api/trades/2/adjust", {"price": "1.02"})
        shows(await status(), "150=I|14=2|6=1.02|151=4")
        seller.order(OSI, "sell", 4, "1.05")
        await seller.barrier()
        shows(await desk.barrier(), "150=F|39=2|14=6|6=1.04|151=0")
        await venue.api.post("/api/trades/3/bust")
        shows(await desk.barrier(), "150=H|14=2|6=1.02")
        shows(await status(), "150=I|14=2|6=1.02|151=0")


async def test_a_bust_reaches_a_party_that_was_offline_across_a_restart():
    async with AsyncVenue(config()) as venue:
        desk, _, (first, _) = await two_fills(venue)
        await desk.logout()
        await venue.api.post("/api/trades/1/bust")
        await venue.stop()
        await venue.start()
        await desk.logon()
        shows(await desk.barrier(), f"43=Y|20=1|19={first[17]}")


async def test_allocations():
    async def allocate(client, exec_id, changes="", sizes=(1, 3)):
        splits = "|".join(f"80={size}|76=12|1=ACCT" for size in sizes)
        fields = merged(f"70={client.new_id()}|71=0|11=order|54=1|{SERIES}|53=4|60={timestamp()}", changes)
        client.send("J", [field.split("=") for field in f"{fields}|124=1|17={exec_id}|78=2|{splits}".split("|")])
        return await client.barrier()

    async with AsyncVenue(config()) as venue:
        desk, seller, (first, _) = await two_fills(venue)
        shows(await allocate(seller, first[17]), "35=P|87=1|88=5")
        shows(await allocate(seller, first[17], "201=0"), "87=1|88=5")  # nor does it learn the fill's series
        shows(await allocate(desk, "999"), "87=1|88=5")
        shows(await allocate(desk, "x"), "87=1|88=5")
        shows(await allocate(desk, first[17], "11=another"), "87=1|88=5")
        shows(await allocate(desk, first[17], "201=0"), f"87=1|88=7|58~{OSI}")
        shows(await allocate(desk, first[17], "53=5"), "87=1|88=1")
        shows(await allocate(desk, first[17], sizes=(1, 2)), "87=1|88=1")
        shows(await allocate(desk, first[17]), "87=0|88")


@pytest.mark.parametrize(
    ("last_price", "price", "answer"),
    [("|31=1.00", "1.00", "87=0"), ("", "1.00", "87=0"), ("|31=1.00", "1.01", "58~153")],
)
async def test_an_allocation_may_repeat_the_price_of_its_fill_and_give_no_other(last_price, price, answer):
    async with AsyncVenue(config()) as venue:
        desk, _, (first, _) = await two_fills(venue)
        fields = f"70=J|71=0|11=order|54=1|{SERIES}|53=4|60={timestamp()}|124=1|17={first[17]}{last_price}"
        desk.send("J", [field.split("=") for field in f"{fields}|78=1|80=4|76=12|153={price}".split("|")])
        shows(await desk.barrier(), answer)


@pytest.mark.parametrize(("flavour", "expired", "reset"), [(FLAVOURS[0], "3", False), (FLAVOURS[2], "C", True)])
async def test_day_orders_expire_and_gtc_orders_are_restated(flavour, expired, reset):
    async with AsyncVenue(config(*flavour)) as venue:
        desk, _, _ = await two_fills(venue)
        desk.replace("order", id="gtc", tags={59: 1})
        desk.order(OSI, "buy", 1, "1.00", id="day")
        await desk.barrier()
        await venue.api.post("/api/day/next")
        shows((await desk.wait_closed())[:1], f"11=day|150={expired}|39={expired}")
        desk = await venue.fix("DESK", logon=False)
        await desk.logon(reset=reset)
        shows(await desk.barrier(), "150=D|378=1|11=gtc|39=1|38=10|14=6|151=4|424=4|425=0")


async def test_orders_in_an_expiring_series_are_reported():
    async with AsyncVenue(config(), {"venue.date": "2027-01-15"}) as venue:
        desk = await venue.fix("DESK")
        desk.order(OSI, "buy", 1, "1.00", tif="gtc")
        await desk.barrier()
        await venue.stop()
        await venue.start()
        await desk.wait_closed()
        await desk.logon()
        await venue.api.post("/api/day/next")
        shows((await desk.wait_closed())[:1], "150=3|541=20270115")


@needs(OPENSSL)
async def test_tls_as_the_manual_sets_it_up(tmp_path):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=gemvenue"
    make += " -addext subjectAltName=IP:127.0.0.1 -keyout venue.key -out venue.pem"
    subprocess.run(make.split(), cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "venue.toml").write_text(
        DEFAULT_CONFIG.read_text() + "".join(code_blocks("guides/connecting.md", "toml"))
    )
    async with AsyncVenue(tmp_path / "venue.toml") as venue:
        client = await venue.fix("DESK1", tls=ssl.create_default_context(cafile=tmp_path / "venue.pem"))
        client.order(OSI, "buy", 1, "1.00")
        shows(await client.barrier(), "150=0")
        with pytest.raises(ConnectionError):
            await venue.fix("BRK1", port=venue.ports["fix_tls"])


async def test_the_manuals_simplefix_example():
    async with AsyncVenue(DEMO_CONFIG) as venue:
        (example,) = code_blocks("guides/connecting.md", "python")
        program = example.replace("9878", str(venue.ports["fix"]))
        process = await asyncio.create_subprocess_exec(sys.executable, "-c", program, stdout=subprocess.PIPE)
        output, _ = await process.communicate()
    assert process.returncode == 0
    assert output.decode().endswith(" has OrdStatus 0\n")


async def test_another_session_of_the_firm_may_allocate():
    async with AsyncVenue(config()) as venue:
        _, _, (first, _) = await two_fills(venue)
        colleague = await venue.fix("BRK1")
        fields = f"70=A|71=0|11=order|54=1|{SERIES}|53=4|60={timestamp()}|124=1|17={first[17]}|78=1|80=4|76=12"
        colleague.send("J", [field.split("=") for field in fields.split("|")])
        shows(await colleague.barrier(), "35=P|87=0")


async def test_a_bust_names_the_quote_that_traded_and_not_one_that_took_its_place():
    async with AsyncVenue(config()) as venue:
        maker, seller = await venue.fix("PMM1"), await venue.fix("BRK2")
        maker.quote(OSI, "1.00", 10, "1.20", 10, id="traded")
        await maker.barrier()
        seller.order(OSI, "sell", 4, "1.00")
        await seller.barrier()
        maker.quote(OSI, "1.00", 5, "1.20", 10, id="later")
        await maker.barrier()
        await venue.api.post("/api/trades/1/bust")
        shows(await maker.barrier(), "20=1|11=traded|38=10")
