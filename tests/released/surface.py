"""Prints what programs may rely on, a line each. Run it with a release installed to record that release's list."""

import asyncio
import importlib
import inspect
import typing
from enum import Enum

import typer

from gemvenue.cli.main import build_app
from gemvenue.config import Config
from gemvenue.config.keys import keys_of, table_in
from gemvenue.testing import AsyncVenue, plugin

PUBLIC_PACKAGES = ("gemvenue.testing", "gemvenue.clients", "gemvenue.review")
NOT_PUBLIC = {"gemvenue.testing.AsyncVenue.server"}


def commands(names):
    for name, command in typer.main.get_command(build_app(names)).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            if not getattr(parameter, "hidden", False):
                yield from (f"command {name} {option}" for option in parameter.opts if option.startswith("-"))


def config_keys(table=Config, prefix=""):
    for key in keys_of(table).values():
        yield f"config {prefix}{key.name}"
        if (inner := table_in(key.kind)) is not None:
            yield from config_keys(inner, f"{prefix}{key.name}.")
        for kind in (key.kind, *typing.get_args(key.kind)):
            if isinstance(kind, type) and issubclass(kind, Enum):
                yield from (f"config {prefix}{key.name} = {choice.value}" for choice in kind)


def json_fields(schema, schemas, prefix=""):
    if "$ref" in schema:
        schema = schemas[schema["$ref"].rpartition("/")[2]]
    for inner in (*schema.get("anyOf", ()), *([schema["items"]] if "items" in schema else ())):
        yield from json_fields(inner, schemas, prefix)
    for name, inner in schema.get("properties", {}).items():
        yield prefix + name
        yield from json_fields(inner, schemas, f"{prefix}{name}.")


def routes(document):
    def fields(part):
        schema = part.get("content", {}).get("application/json", {}).get("schema", {})
        return " ".join(sorted(set(json_fields(schema, document["components"]["schemas"]))))

    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {path}"
            query = " ".join(each["name"] for each in operation.get("parameters", ()) if each["in"] == "query")
            answer = next(each for status, each in operation["responses"].items() if status.startswith("2"))
            yield route
            parts = {"query": query, "body": fields(operation.get("requestBody", {})), "answer": fields(answer)}
            yield from (f"{route} {part}: {names}" for part, names in parts.items() if names)


def parameters(name, function):
    """A positional parameter must keep its place."""
    names = [
        f"{place}:{each.name}" if each.kind is each.POSITIONAL_OR_KEYWORD else each.name
        for place, each in enumerate(inspect.signature(function).parameters.values())
        if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY) and each.name != "self"
    ]
    return [f"python {name} takes: {' '.join(names)}"] if names else []


def python_names():
    for package in map(importlib.import_module, PUBLIC_PACKAGES):
        for short in package.__all__:
            name, value = f"{package.__name__}.{short}", getattr(package, short)
            yield f"python {name}"
            if inspect.isfunction(value):
                yield from parameters(name, value)
            for attribute, member in inspect.getmembers(value) if isinstance(value, type) else ():
                full = f"{name}.{attribute}"
                if (attribute == "__init__" or not attribute.startswith("_")) and full not in NOT_PUBLIC:
                    yield f"python {full}"
                    yield from parameters(full, member) if inspect.isfunction(member) else ()
    for name, value in vars(plugin).items():
        if "Fixture" in type(value).__name__ and not name.startswith("_"):
            yield f"fixture {name}"


async def surface(command_names):
    async with AsyncVenue() as venue:
        document, metrics = await venue.api.get("/openapi.json"), await venue.api.get("/metrics")
    metric_names = [f"metric {line.split()[2]}" for line in metrics.splitlines() if line.startswith("# TYPE gemvenue")]
    return sorted({*commands(command_names), *config_keys(), *routes(document), *metric_names, *python_names()})


def items(lines):
    """A line that ends in a list stands for each name in it."""
    for line in lines:
        head, _, names = line.partition(": ")
        yield from (f"{head}: {name}" for name in names.split()) if names else [line]


if __name__ == "__main__":
    from gemvenue.cli.main import COMMANDS

    print(*asyncio.run(surface(COMMANDS)), sep="\n")
