"""The settings of every part, and the YAML that they are read from and written to."""

from gaitd.config.loader import read_yaml
from gaitd.config.model import Config, load_config
from gaitd.config.writer import update_yaml

__all__ = ["Config", "load_config", "read_yaml", "update_yaml"]
