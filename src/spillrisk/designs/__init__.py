"""Where to run the solver: designs in physical space, one run a row."""

from spillrisk.designs.ccd import CORES
from spillrisk.designs.growth import complete_design, extend_design
from spillrisk.designs.methods import EXTENDABLE, METHODS, design_size, plan_design
from spillrisk.designs.tails import DesignSpace

__all__ = [
    "CORES",
    "EXTENDABLE",
    "METHODS",
    "DesignSpace",
    "complete_design",
    "design_size",
    "extend_design",
    "plan_design",
]
