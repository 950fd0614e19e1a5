"""Config files. Each table is a dataclass of `setting(...)` fields, which are read, checked and documented here."""

from gemvenue.config.loading import demo_config, load_config, parse_config
from gemvenue.config.model import Config

__all__ = ["Config", "demo_config", "load_config", "parse_config"]
