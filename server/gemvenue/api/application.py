"""The application: the routes, the console, and the OpenAPI description."""

import asyncio
import json
from functools import cache

from fastapi import FastAPI, Response

from gemvenue.api import pages
from gemvenue.api.errors import answer_errors_in_json
from gemvenue.api.routes import (
    auctions,
    certifications,
    classes,
    client_orders,
    client_rejects,
    cluster,
    conduct,
    day,
    feeds,
    market,
    members,
    messages,
    metrics,
    openings,
    orders,
    positions,
    quotes,
    replay,
    replies,
    reports,
    reviews,
    revisions,
    roster,
    series,
    sessions,
    stream,
    ticket,
    trades,
    venue,
)

_ROUTES = (
    auctions,
    certifications,
    conduct,
    classes,
    client_rejects,
    cluster,
    day,
    feeds,
    market,
    members,
    messages,
    metrics,
    openings,
    orders,
    client_orders,
    positions,
    replay,
    reports,
    reviews,
    revisions,
    roster,
    series,
    sessions,
    replies,
    stream,
    ticket,
    quotes,
    trades,
    venue,
    pages,
)


@cache
def application() -> FastAPI:
    """It holds no state, so the venues of one process share it: each request carries its own."""
    app = FastAPI(openapi_url=None)  # which also turns off FastAPI's viewers, whose scripts are on the internet
    answer_errors_in_json(app)
    for module in _ROUTES:
        # `include_router` would build every route a second time, which is a tenth of a second.
        app.router.routes += module.router.routes
    app.add_api_route("/openapi.json", _openapi, include_in_schema=False)
    return app


async def _openapi() -> Response:
    return Response(await asyncio.to_thread(_description), media_type="application/json")


@cache
def _description() -> str:
    from gemvenue.api.openapi import describe

    return json.dumps(describe(application().routes))
