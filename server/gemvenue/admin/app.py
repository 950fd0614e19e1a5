"""The application: every module in `routes`, and the console."""

import importlib
import pkgutil
from functools import cache

from fastapi import FastAPI

from gemvenue import __version__
from gemvenue.admin import pages, routes
from gemvenue.admin.errors import Failure, answer_errors_in_json


@cache
def application() -> FastAPI:
    """It holds no state, so the venues of one process share it: each request carries its own."""
    app = FastAPI(
        title="gemvenue",
        version=__version__,
        description="Series are named by unpadded OSI symbol, and prices are decimal strings. A call that changes "
        "anything answers once it has taken effect and is in the journal.",
        docs_url=None,  # FastAPI's own viewers load their scripts from the internet
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
        responses={"4XX": {"model": Failure, "description": "Refused"}},
    )
    answer_errors_in_json(app)
    for module in pkgutil.iter_modules(routes.__path__):
        app.include_router(importlib.import_module(f"{routes.__name__}.{module.name}").router)
    app.include_router(pages.router)
    return app
