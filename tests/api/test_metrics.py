from prometheus_client.parser import text_string_to_metric_families

from gemvenue.testing import CALL


async def scrape(api):
    families = text_string_to_metric_families((await api.get("/metrics")).text)
    return {(sample.name, *sample.labels.values()): sample.value for family in families for sample in family.samples}


async def test_metrics_count_what_was_done(api, async_venue):
    client = await async_venue.fix("BRK1")
    client.order(CALL, "buy", 5, "1.00")
    client.order(CALL, "sell", 3, "1.00")
    client.order(CALL, "buy", 1, "3.01")
    await client.barrier()
    samples = await scrape(api)
    expected = {
        ("gemvenue_commands_total", "NewOrder"): 3,
        ("gemvenue_rejects_total", "price"): 1,
        ("gemvenue_trades_total",): 1,
        ("gemvenue_contracts_total",): 3,
        ("gemvenue_sessions_connected", "fix"): 1,
        ("gemvenue_sessions_connected", "otto"): 0,
        ("gemvenue_series",): 6,
    }
    assert {key: samples[key] for key in expected} == expected
    assert samples["gemvenue_batch_seconds_bucket", "+Inf"] == samples["gemvenue_journal_batches_total",] > 0
    [journal] = async_venue.data_dir.rglob("journal*")
    assert samples["gemvenue_journal_size_bytes",] == journal.stat().st_size
