import asyncio
import re
from pathlib import Path

from tests.needs import CURL, needs

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "reference/http-api.md").read_text()


@needs(CURL)
async def test_the_examples_print_what_the_page_says(async_venue):
    script = "".join(re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)).replace("curl", "curl -sf --noproxy '*'")
    script = script.replace("localhost:8080", f"127.0.0.1:{async_venue.ports['http']}")
    shell = await asyncio.create_subprocess_exec("sh", "-ec", script, stdout=asyncio.subprocess.PIPE)
    printed = (await shell.communicate())[0].decode()
    assert shell.returncode == 0
    for promised in (r'`("explanation":.*)`', r"(?m)^(data: .*)"):
        assert re.search(promised, PAGE)[1] in printed


async def test_the_page_names_only_real_routes_and_openapi_describes_them(api):
    document = await api.ok("/openapi.json")
    operations = {
        f"{method.upper()} {path}": each for path, by in document["paths"].items() for method, each in by.items()
    }
    assert set(re.findall(r"`((?:GET|PUT|POST|DELETE) /[^`]*)`", PAGE)) <= operations.keys()
    assert len({each["operationId"] for each in operations.values()}) == len(operations)
    assert set(re.findall(r"#/components/schemas/([\w-]+)", str(document))) <= document["components"]["schemas"].keys()


async def test_every_metric_is_documented(api):
    names = re.findall(r"# TYPE gemvenue_(\w+)", (await api.get("/metrics")).text)
    assert len(names) > 10
    assert [name for name in names if not re.search(f"`{name}[`{{]", PAGE)] == []
