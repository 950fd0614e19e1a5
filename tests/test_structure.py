"""Nothing is left off the explicit lists, and imports form no circle outside the engine."""

import graphlib
import importlib
import pkgutil
from dataclasses import fields

import grimp

from gemvenue.api import routes
from gemvenue.api.application import application
from gemvenue.cli import commands
from gemvenue.cli.main import COMMANDS
from gemvenue.config.sections.listen import ListenSettings
from gemvenue_gateway import messages
from gemvenue_gateway.fix import tags
from gemvenue_gateway.fix.definitions import FIELDS
from gemvenue_gateway.messages.protocols import CAPABILITIES, Protocol
from gemvenue_gateway.messages.stored_commands import STORED_COMMANDS
from gemvenue_gateway.messages.structs import Request
from gemvenue_gateway.protocols import PROTOCOLS


def modules_of(package):
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    return {name: importlib.import_module(f"{package.__name__}.{name}") for name in names}


def test_every_command_of_the_engine_can_be_read_from_a_journal():
    defined = {
        value for module in modules_of(messages).values() for value in vars(module).values() if is_command(value)
    }
    assert defined == set(STORED_COMMANDS.values())


def is_command(value):
    return isinstance(value, type) and issubclass(value, Request) and value is not Request


def test_every_command_line_command_is_listed():
    assert sorted(modules_of(commands)) == sorted(name.replace("-", "_") for name in COMMANDS)


def test_every_route_is_served():
    served = application().routes
    defined = [route for module in modules_of(routes).values() for route in module.router.routes]
    assert [route.path for route in defined if route not in served] == []


def test_every_protocol_has_capabilities_a_gateway_and_a_port():
    assert set(CAPABILITIES) == set(Protocol)
    assert set(PROTOCOLS) == set(Protocol) - {Protocol.INTERNAL}
    assert set(PROTOCOLS) <= {field.name for field in fields(ListenSettings)}


def test_no_file_outside_the_engine_is_in_an_import_circle():
    """Imports under TYPE_CHECKING and inside functions count."""
    graph = grimp.build_graph("gemvenue", "gemvenue_gateway", cache_dir=None)
    outside = {module for module in graph.modules if not module.startswith("gemvenue.engine.")}
    imports = {module: graph.find_modules_directly_imported_by(module) & outside for module in outside}
    assert set(graphlib.TopologicalSorter(imports).static_order()) == outside  # a CycleError names the files


def test_tag_names_are_the_standards():
    named = {tag: name for name, tag in vars(tags).items() if name.isupper()}
    assert {tag: name.replace("_", "") for tag, name in named.items()} == {
        tag: FIELDS[tag].name.upper() for tag in named
    }
