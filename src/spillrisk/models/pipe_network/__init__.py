"""Water hammer with column separation in a network of pipes, by the method of characteristics."""

from spillrisk.models.pipe_network.model import build, inputs
from spillrisk.models.pipe_network.settings import PipeNetworkSettings as Settings

REVISION = 1

__all__ = ["REVISION", "Settings", "build", "inputs"]
