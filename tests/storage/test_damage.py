"""Every kind of file in a data directory: missing, empty, cut short, and with one bit changed.

The venue rebuilds it or names it, gives no wrong answer, and still rolls.
"""

import asyncio
import shutil
import tarfile
from pathlib import Path

import httpx
import pytest

from gemvenue.history.indexer import index_more
from gemvenue.storage.folders import DataDirectory
from gemvenue.storage.frames import StorageError, read_frames
from gemvenue.storage.journal import JOURNAL_KIND
from gemvenue.testing import CALL, AsyncVenue

pytestmark = pytest.mark.slow

KEEP = {"journal.keep_days": 2}
RELEASED = Path(__file__).parents[1] / "released" / "dc6d549"
OLDEST, MIDDLE, TODAY = "days/2026-12-22", "days/2026-12-23", "days/2026-12-24"
POSITIONS = "/api/members/BRK/positions"
QUESTIONS = (
    POSITIONS,
    "/api/orders",
    "/api/trades/3",
    "/api/orders?status=all&date=2026-12-23",
    "/api/orders?status=all&date=2026-12-23&client_id=B3",
    "/api/messages?date=2026-12-23",
    "/api/messages?date=2026-12-23&client_id=B3",
    "/api/sessions/BRK1/conduct?date=2026-12-23",
)


def cut_short(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])


def change_a_bit(path):
    """In the middle of what the file holds: SQLite's pages are mostly zeros."""
    data = bytearray(path.read_bytes())
    used = [place for place, byte in enumerate(data) if byte]
    data[used[len(used) // 2]] ^= 1
    path.write_bytes(data)


HARMS = {
    "missing": Path.unlink,
    "empty": lambda path: path.write_bytes(b""),
    "cut short": cut_short,
    "one bit": change_a_bit,
}
every_harm = pytest.mark.parametrize("harm", HARMS.values(), ids=HARMS)


async def ask(venue, questions=QUESTIONS):
    async with httpx.AsyncClient(base_url=venue.url, verify=False) as client:
        return {question: await client.get(question) for question in questions}


async def write_four_days(data):
    """BRK buys 1, 2, 3 and 4 contracts. The first day is then pruned."""
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        for day in (1, 2, 3, 4):
            buyer, seller = await venue.fix("BRK1"), await venue.fix("BRK2")
            buyer.order(CALL, "buy", 1, "0.50", id=f"G{day}", tif="gtc")
            buyer.order(CALL, "buy", 1, "1.013", id=f"R{day}")
            buyer.order(CALL, "buy", day, "1.00", id=f"B{day}")
            await buyer.barrier()
            seller.order(CALL, "sell", day, "1.00")
            await seller.barrier()
            if day < 4:
                await venue.api.post("/api/day/next")
        answers = {question: answer.json() for question, answer in (await ask(venue)).items()}
    assert [row["quantity"] for row in answers[POSITIONS]["positions"]] == [10]
    assert len(answers[QUESTIONS[-2]]["messages"]) == 3
    index_more(DataDirectory(data).days()[1])
    return answers


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    data = tmp_path_factory.mktemp("original")
    return data, asyncio.run(write_four_days(data))


@pytest.fixture
def data(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "data")


def logged(venue):
    return "\n".join(line.fields["reason"] for line in venue.server.log.recent if line.event == "storage")


async def roll_twice(venue):
    for _ in range(2):
        await venue.api.post("/api/day/next")
    await venue.api.post("/api/orders", {"series": CALL, "side": "sell", "quantity": 1, "price": "2.00"})


@every_harm
@pytest.mark.parametrize(
    "pattern", ["lock", "newest-day", f"{MIDDLE}/index", f"{MIDDLE}/snapshot-*", f"{MIDDLE}/start", f"{TODAY}/s[nt]*"]
)
async def test_what_can_be_rebuilt_changes_no_answer(original, data, pattern, harm):
    for path in data.glob(pattern):
        harm(path)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        answers = await ask(venue)
        assert {question: answer.json() for question, answer in answers.items()} == original[1]
        assert not any("warning" in answer.headers for answer in answers.values())
        assert pattern.endswith(("lock", "newest-day", "index")) or "was rebuilt" in logged(venue)
        await roll_twice(venue)
        assert len(DataDirectory(data).days()) == 3


@pytest.mark.parametrize("harm", [Path.unlink, change_a_bit])
async def test_a_day_s_end_is_replayed_if_both_copies_are_lost(original, data, harm):
    for path in [*data.glob(f"{MIDDLE}/snapshot-*"), *data.glob(f"{TODAY}/s[nt]*")]:
        harm(path)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        assert {question: answer.json() for question, answer in (await ask(venue)).items()} == original[1]


async def check_named(venue, original, path):
    """Every answer is as before, or names the file and the remedy."""
    assert str(path) in logged(venue)
    changed = []
    for question, answer in (await ask(venue)).items():
        if answer.json() != original[1][question]:
            changed.append(question)
            said = answer.text + answer.headers.get("warning", "")
            assert answer.status_code in (200, 404, 503), question
            assert answer.status_code == 404 or (str(path) in said and "restore" in said), (question, said)
    await roll_twice(venue)
    return changed


@every_harm
@pytest.mark.parametrize("name", ["positions", f"{MIDDLE}/journal"])
async def test_what_cannot_be_rebuilt_is_named_and_the_venue_rolls(original, data, name, harm):
    harm(data / name)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        assert await check_named(venue, original, data / name)


@pytest.mark.parametrize("day", [OLDEST, MIDDLE])
async def test_a_deleted_day_is_named(original, data, day):
    shutil.rmtree(data / day)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        assert POSITIONS in await check_named(venue, original, data / day)


async def test_damaged_positions_come_from_the_journals_while_those_are_all_there(tmp_path):
    (tmp_path / "positions").write_bytes(b"")
    async with AsyncVenue(settings={"journal.keep_days": 1}, data_dir=tmp_path) as venue:
        for side, firm in (("buy", "BRK"), ("sell", "OTH")):
            order = {"series": CALL, "side": side, "quantity": 2, "price": "1.00", "firm": firm}
            await venue.api.post("/api/orders", order)
        await roll_twice(venue)
        [answer] = (await ask(venue, [POSITIONS])).values()
        assert (answer.json()["positions"][0]["quantity"], answer.headers.get("warning")) == (2, None)
        assert len(DataDirectory(tmp_path).days()) == 2


@pytest.mark.parametrize("harm", [HARMS["missing"], HARMS["empty"], change_a_bit])
async def test_a_damaged_journal_of_today_is_refused(data, harm):
    harm(data / TODAY / "journal")
    with pytest.raises(StorageError, match=f"{TODAY}/journal .* restore"):
        await AsyncVenue(data_dir=data).__aenter__()


def cut_a_byte(path):
    path.write_bytes(path.read_bytes()[:-1])


def cut_a_record(path):
    *_, (offset, _) = read_frames(path, JOURNAL_KIND)
    path.write_bytes(path.read_bytes()[:offset])


@pytest.mark.parametrize("harm", [cut_short, cut_a_byte, cut_a_record])
async def test_a_journal_that_is_shorter_than_at_the_stop_is_refused_until_its_snapshot_is_deleted(data, harm):
    harm(data / TODAY / "journal")
    [snapshot] = data.glob(f"{TODAY}/snapshot-*")
    before = {path: path.read_bytes() for path in (data / TODAY).iterdir()}
    with pytest.raises(StorageError, match=f"{TODAY}/journal is cut short .* restore .* delete {snapshot.name}"):
        await AsyncVenue(data_dir=data).__aenter__()
    assert {path: path.read_bytes() for path in (data / TODAY).iterdir()} == before
    snapshot.unlink()
    async with AsyncVenue(data_dir=data) as venue:
        await roll_twice(venue)


async def bought(venue):
    return (await venue.api.get(POSITIONS))["positions"][0]["quantity"]


@pytest.mark.parametrize("rolls", [True, False])
@pytest.mark.parametrize("name", [TODAY, f"{TODAY}/journal"])
async def test_a_journal_deleted_under_a_running_venue_is_written_again(data, name, rolls):
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        log = venue.server.log
        (shutil.rmtree if name == TODAY else Path.unlink)(data / name)
        if rolls:
            await roll_twice(venue)
            assert await bought(venue) == 10
    assert any(f"{TODAY}/journal was rebuilt" in str(line.fields) for line in log.recent)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        assert await bought(venue) == 10


@pytest.mark.parametrize("harm", [cut_short, change_a_bit])
async def test_a_roll_names_damage_to_the_journal_that_it_closes(data, harm):
    async with AsyncVenue(data_dir=data) as venue:
        harm(data / TODAY / "journal")
        await venue.api.post("/api/day/next")
        assert f"{TODAY}/journal is damaged" in logged(venue)


async def test_a_snapshot_deleted_under_a_running_venue_changes_no_answer_and_stops_no_pruning(original, data):
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        next(data.glob(f"{MIDDLE}/snapshot-*")).unlink()
        assert {question: answer.json() for question, answer in (await ask(venue)).items()} == original[1]
        await roll_twice(venue)
        assert "was rebuilt" in logged(venue)
        assert (await bought(venue), len(DataDirectory(data).days())) == (10, 3)


@pytest.mark.parametrize(
    ("lost", "said"),
    [((), ""), ((OLDEST,), "2026-12-22 is missing"), ((OLDEST, "positions"), "days before 2026-12-23 are left out")],
)
async def test_reports_warn_of_a_lost_oldest_day_but_not_of_a_pruned_one(data, lost, said):
    for name in lost:
        (shutil.rmtree if name == OLDEST else Path.unlink)(data / name)
    questions = ["/api/reports/blotter", "/api/reports/professional", "/api/reports/blotter?from=2026-12-23"]
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        *whole, later = [answer.headers.get_list("warning") for answer in (await ask(venue, questions)).values()]
    assert later == []
    for warnings in whole:
        assert [said in text for text in warnings] == ([True] if said else [])


@every_harm
async def test_a_start_that_nothing_can_replace_is_refused(data, harm):
    for day in (OLDEST, MIDDLE):
        shutil.rmtree(data / day)
    next(data.glob(f"{TODAY}/snapshot-*")).unlink()
    harm(data / TODAY / "start")
    with pytest.raises(StorageError, match=f"{TODAY}/start .* restore"):
        await AsyncVenue(data_dir=data).__aenter__()


def unpack_release(folder):
    with tarfile.open(RELEASED / "stopped.tar.gz") as archive:
        archive.extractall(folder, filter="data")


def spoil_a_block(path):
    """The first byte of the second block's index, which is MessagePack."""
    data = bytearray(path.read_bytes())
    data[data.index(b"WB", 18) + 35] ^= 0x40
    path.write_bytes(data)


@pytest.mark.parametrize("harm", [Path.unlink, HARMS["empty"], cut_short, spoil_a_block])
async def test_the_rest_of_a_released_day_s_messages_are_served_with_a_warning(tmp_path, harm):
    unpack_release(tmp_path)
    path = tmp_path / "data/days/2026-12-22/wire-1"
    harm(path)
    questions = ["/api/messages?limit=1000", "/api/sessions/BRK1/review", "/api/orders?status=all"]
    questions += ["/api/messages/export", "/api/orders/export?status=all"]
    async with AsyncVenue(RELEASED / "venue.toml", data_dir=tmp_path / "data"):
        pass  # which gives the journal this release's version
    async with AsyncVenue(RELEASED / "venue.toml", data_dir=tmp_path / "data") as venue:
        answers = await ask(venue, questions)
        for answer in answers.values():
            assert answer.status_code == 200
            assert str(path) in answer.headers["warning"]
        assert bool(answers[questions[0]].json()["messages"]) == (harm in (cut_short, spoil_a_block))


async def test_a_released_day_whose_journal_alone_was_copied_has_the_warning(tmp_path):
    """So it is on a standby, whose journals have this release's header."""
    unpack_release(tmp_path)
    day = tmp_path / "data/days/2026-12-22"
    async with AsyncVenue(RELEASED / "venue.toml", data_dir=tmp_path / "data"):
        pass
    for path in day.glob("wire-*"):
        path.unlink()
    async with AsyncVenue(RELEASED / "venue.toml", data_dir=tmp_path / "data") as venue:
        for answer in (await ask(venue, ["/api/messages", "/api/orders?status=rejected"])).values():
            assert f"{day / 'wire-1'} is missing" in answer.headers["warning"]


@pytest.mark.parametrize(("sound", "spoilt"), [(b"C00", b"G00"), (b"firms", b"firis"), (b"\xa3XYZ", b"\xa3XYX")])
async def test_a_released_file_of_positions_that_makes_no_sense_is_named(tmp_path, sound, spoilt):
    unpack_release(tmp_path)
    path = tmp_path / "data/positions"
    path.write_bytes(path.read_bytes().replace(sound, spoilt, 1))
    async with AsyncVenue(RELEASED / "venue.toml", data_dir=tmp_path / "data") as venue:
        [answer] = (await ask(venue, ["/api/reports/positions"])).values()
        assert (answer.status_code, answer.json()["reason"]) == (503, "damaged")
        assert str(path) in answer.text


async def held(venue):
    """BRK's position, and whether the route and the report warn of it."""
    route, report = (await ask(venue, [POSITIONS, "/api/reports/positions?format=csv"])).values()
    assert route.headers.get("warning") == report.headers.get("warning")
    return route.json()["positions"][0]["quantity"], "warning" in route.headers


async def test_missing_positions_can_be_restored_after_any_number_of_rolls(original, data):
    (data / "positions").unlink()
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        await roll_twice(venue)
        assert await held(venue) == (2 + 3 + 4, True)
        assert "accept-loss" in logged(venue)
    shutil.copy(original[0] / "positions", data)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        await roll_twice(venue)
        assert (await held(venue), len(DataDirectory(data).days())) == ((10, False), 3)


async def test_pruning_goes_on_once_the_loss_of_positions_is_accepted(data):
    (data / "positions").unlink()
    (data / "accept-loss").touch()
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        await roll_twice(venue)
        assert (await held(venue), len(DataDirectory(data).days())) == ((2 + 3 + 4, True), 3)
    assert not (data / "accept-loss").exists()


@every_harm
async def test_a_running_venue_writes_its_positions_again(data, harm):
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        harm(data / "positions")
        await roll_twice(venue)
        assert "positions was rebuilt" in logged(venue)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        assert await held(venue) == (10, False)
        await venue.reset()
        assert (await venue.api.get(POSITIONS))["positions"] == []


@pytest.mark.parametrize("folder", [TODAY, "days"])
async def test_the_loss_of_the_current_day_is_refused_until_it_is_accepted(data, folder):
    shutil.rmtree(data / folder)
    for _ in range(2):
        with pytest.raises(StorageError, match=f"{TODAY} is missing.* restore .*newest-day"):
            await AsyncVenue(data_dir=data).__aenter__()
    (data / "newest-day").unlink()
    async with AsyncVenue(data_dir=data) as venue:
        assert (await venue.api.get("/api/day"))["date"] < "2026-12-24"


async def test_a_report_says_that_it_leaves_out_a_deleted_day(data):
    shutil.rmtree(data / MIDDLE)
    async with AsyncVenue(settings=KEEP, data_dir=data) as venue:
        every, later = (await ask(venue, ["/api/reports/blotter", "/api/reports/blotter?from=2026-12-24"])).values()
        assert "2026-12-23 is missing" in every.headers["warning"]
        assert "warning" not in later.headers


async def test_a_long_download_knows_of_damage_near_its_end_before_it_starts(tmp_path):
    async with AsyncVenue(data_dir=tmp_path) as venue:
        buyer, seller = await venue.fix("BRK1"), await venue.fix("BRK2")
        buyer.order(CALL, "buy", 1_101, "1.00")
        await buyer.barrier()
        for number in range(1_101):
            if number == 1_100:  # a search ends the block, so that no earlier message is damaged with this one
                await venue.api.get("/api/messages?limit=1")
            seller.order(CALL, "sell", 1, "1.00", id=f"S{number}")
            if number % 100 == 99:
                await seller.barrier()
        await seller.barrier()
        await venue.api.post("/api/day/next")
        day = "date=2026-12-21"
        questions = [f"/api/orders/export?status=all&{day}", "/api/reports/blotter", f"/api/messages/export?{day}"]
        whole = await ask(venue, questions)
        assert [answer.text.count("S1100") for answer in whole.values()] == [1, 1, 3]
    journal = DataDirectory(tmp_path).days()[0].journal
    journal.write_bytes(journal.read_bytes().replace(b"S1100", b"S1101"))
    async with AsyncVenue(data_dir=tmp_path) as venue:
        orders, blotter, messages = (await ask(venue, questions)).values()
        assert [(each.status_code, each.json()["reason"]) for each in (orders, blotter)] == [(503, "damaged")] * 2
        assert str(journal) in messages.headers["warning"]
        assert messages.text.count("=S1099\x01") == 3


async def test_a_changed_message_of_today_is_never_resent(tmp_path):
    async with AsyncVenue(data_dir=tmp_path) as venue:
        client = await venue.fix("BRK1")
        client.order(CALL, "buy", 1, "0.55")
        await client.barrier()
        path = DataDirectory(tmp_path).days()[0].journal
        with path.open("r+b") as journal:
            journal.seek(journal.read().index(b"\x0144=0.55") + 6)
            journal.write(b"4")
        client.send("2", {7: 1, 16: 0})
        assert "8" not in [message.type for message in await client.wait_closed()]
        assert f"{path} is damaged" in logged(venue)
