"""Place virtual networks on a physical one, with a proven bound on what any solution could earn.

The names in `__all__` are the public API. Every submodule is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from vnembed.api.allocator import Allocator as Allocator
    from vnembed.api.mapping import min_cost_mapping as min_cost_mapping
    from vnembed.api.relax import Relaxation as Relaxation
    from vnembed.api.relax import relax as relax
    from vnembed.api.replan import replan as replan
    from vnembed.api.simulate import simulate as simulate
    from vnembed.api.solve import solve as solve
    from vnembed.formats.conversion.convert import convert as convert
    from vnembed.formats.native import read as read
    from vnembed.formats.native import read_solution as read_solution
    from vnembed.formats.native import write as write
    from vnembed.model.difference import diff as diff
    from vnembed.model.errors import InputError as InputError
    from vnembed.model.instance import Instance as Instance
    from vnembed.model.request import Request as Request
    from vnembed.model.solution import Embedding as Embedding
    from vnembed.model.solution import Solution as Solution
    from vnembed.model.substrate import Substrate as Substrate
    from vnembed.model.verify import verify as verify
    from vnembed.report.files import draw as draw
    from vnembed.report.files import write_report as write_report
    from vnembed.treewidth.decomposition import Decomposition as Decomposition
    from vnembed.treewidth.decomposition import decompose as decompose
    from vnembed.workloads.generator import generate as generate

# Names load on first use, so that `import vnembed` starts no compiler and no solver.
_HOMES = {
    "Decomposition": "treewidth.decomposition",
    "decompose": "treewidth.decomposition",
    "Embedding": "model.solution",
    "InputError": "model.errors",
    "Instance": "model.instance",
    "Request": "model.request",
    "Solution": "model.solution",
    "Substrate": "model.substrate",
    "read": "formats.native",
    "read_solution": "formats.native",
    "write": "formats.native",
    "convert": "formats.conversion.convert",
    "generate": "workloads.generator",
    "verify": "model.verify",
    "min_cost_mapping": "api.mapping",
    "Relaxation": "api.relax",
    "relax": "api.relax",
    "solve": "api.solve",
    "Allocator": "api.allocator",
    "simulate": "api.simulate",
    "replan": "api.replan",
    "diff": "model.difference",
    "draw": "report.files",
    "write_report": "report.files",
}
__all__ = sorted(_HOMES)
__version__ = "1.1.0"


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'vnembed' has no attribute {name!r}")
    return getattr(_import_module(f"vnembed.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
