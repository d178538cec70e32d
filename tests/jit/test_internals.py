"""jit/ leans on parts of Numba that are private. Before allowing a newer Numba, see that these tests pass with it."""

import pkgutil

import numba
import pytest

from vnembed.jit.kernels import kernel
from vnembed.jit.types import Int32, Record

NAMES = [
    "caching:FunctionCache.load_overload",
    "caching:FunctionCache._load_overload",
    "caching:FunctionCache.save_overload",
    "caching:FunctionCache.flush",
    "caching:IndexDataCacheFile.load",
    "caching:IndexDataCacheFile.save",
    "cgutils:alloca_once_value",
    "cgutils:gep_inbounds",
    "cgutils:true_bit",
    "codegen:JITCodeLibrary._optimize_functions",
    "codegen:JITCodeLibrary._optimize_final_module",
    "codegen:JITCodeLibrary.finalize",
    "codegen:JITCodeLibrary._get_module_for_linking",
    "codegen:JITCPUCodegen._module_pass_manager",
    "compiler:compile_extra",
    "compiler:Flags.no_compile",
    "compiler:Flags.no_cpython_wrapper",
    "compiler_lock:global_compiler_lock",
    "cpython.slicing:fix_index",
    "cpu:CPUContext.insert_user_function",
    "dispatcher:Dispatcher.get_call_template",
    "dispatcher:Dispatcher.get_overload",
    "dispatcher:_FunctionCompiler._compile_core",
    "dispatcher:_FunctionCompiler.fold_argument_types",
    "imputils:impl_ret_borrowed",
    "imputils:lower_cast",
    "imputils:lower_getattr_generic",
    "runtime:rtsys.initialize",
    "typeconv:Conversion.safe",
    "typing:make_concrete_template",
    "typing.templates:infer_getattr",
]
GONE = f"Numba {numba.__version__} no longer has {{}}, which vnembed.jit uses"


@pytest.mark.parametrize("name", NAMES)
def test_an_internal_is_still_there(name):
    try:
        pkgutil.resolve_name(f"numba.{name}" if name.startswith("cpython") else f"numba.core.{name}")
    except (ImportError, AttributeError):
        pytest.fail(GONE.format(name))


def double(x):
    return 2 * x


def test_the_attributes_that_are_overwritten_are_still_there():
    plain = numba.njit(cache=True)(double)
    assert hasattr(plain, "_cache"), GONE.format("Dispatcher._cache")
    assert hasattr(plain._cache._cache_file, "_source_stamp"), GONE.format("IndexDataCacheFile._source_stamp")
    assert hasattr(plain._cache, "_cache_path") and hasattr(plain._cache, "_impl"), GONE.format("Cache._impl")
    for name in "_finalized", "_linking_libraries":
        assert hasattr(plain.targetctx.codegen().create_library("x"), name), GONE.format(f"CodeLibrary.{name}")


def test_a_callee_gets_no_machine_code_of_its_own():
    callee = kernel(double)
    assert numba.njit(lambda x: callee(x) + 1)(3) == 7
    assert callee.signatures == []


def test_a_record_writes_through_to_its_array():
    class Pair(Record):
        first: Int32
        second: float

    pairs = Pair.zeros(2)
    pairs[1].second = 2.5
    assert pairs.tolist() == [(0, 0.0), (0, 2.5)]


def test_a_field_that_numpy_would_hide_is_refused():
    with pytest.raises(TypeError, match="size"):
        type("Bad", (Record,), {"__annotations__": {"size": int}})
