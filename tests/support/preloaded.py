"""What `warm_start.py` imports once, before it forks."""

import gc
import os
import pkgutil
from importlib import import_module

import spillrisk
from spillrisk.engine.keys import code_key
from spillrisk.engine.snakemake_internals import parse_invocation
from spillrisk.files import adapter_for
from spillrisk.results.answers import Answers
from spillrisk.results.fits import Fits
from spillrisk.results.runs import Harvest, Plan
from spillrisk.surrogates import Surrogate

_LIBRARIES = ("scipy.optimize", "scipy.spatial", "scipy.stats", "snakemake.api", "snakemake.benchmark")
_LEFT_OUT = ("spillrisk.__main__", "spillrisk.findings.__main__", "spillrisk.system.job_object")

for name in (*_LIBRARIES, *(one.name for one in pkgutil.walk_packages(spillrisk.__path__, "spillrisk."))):
    if name not in _LEFT_OUT:
        import_module(name)
for kind in (Plan, Harvest, Fits, Surrogate, Answers):
    adapter_for(kind)
code_key()
parse_invocation(["--cores", "1"])
os.fsync = lambda descriptor: None
gc.freeze()
