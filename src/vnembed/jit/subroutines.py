"""A kernel that Python calls is compiled as a whole program, with the kernels that it calls as its subroutines.

Numba would optimise each kernel along with all that it calls, and make machine code of the lot. A kernel five calls
deep would go through that six times. Here a callee is only translated, and everything is optimised once, at the end.
"""

import contextlib
from collections.abc import Iterator
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler, types, typing
from numba.core.compiler_lock import global_compiler_lock
from numba.cpython import slicing

from vnembed.clock import compilation
from vnembed.garbage import collection_paused
from vnembed.jit.references import Reference, referenced

_NARROW = {types.int8, types.int16, types.int32, types.uint8, types.uint16, types.uint32}


class Compiler:
    """Takes over how one dispatcher compiles."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self._signatures: dict[tuple[Any, ...], Any] = {}
        dispatcher._compiler._compile_core = self._program
        # For a call from another kernel, Numba asks for its type, and later for the key of its code.
        dispatcher.get_call_template = self._template
        dispatcher.get_overload = lambda args: (self, tuple(args))

    def _program(self, args: tuple[Any, ...], result: Any) -> Any:
        library = _Program(self._dispatcher.targetctx.codegen(), self._dispatcher.py_func.__qualname__)
        library.enable_object_caching()
        with compilation.span(), collection_paused(), _plain_indices():
            try:
                return self._translate(args, library)
            finally:
                if compilation.watch:
                    compilation.watch(None)

    def _template(self, args: Any, kws: Any) -> tuple[Any, ...]:
        dispatcher, name = self._dispatcher, self._dispatcher.py_func.__name__
        pysig, args = dispatcher._compiler.fold_argument_types(args, kws)
        args = tuple(map(_widened, args))
        with global_compiler_lock:
            if args not in self._signatures:
                library = _Subroutine(dispatcher.targetctx.codegen(), name)
                sizes = (
                    dispatcher.targetctx.get_abi_sizeof(dispatcher.targetctx.get_value_type(kind.target))
                    if isinstance(kind, Reference)
                    else 0
                    for kind in args
                )
                library.references = {
                    f"arg.{name}": size for name, size in zip(pysig.parameters, sizes, strict=True) if size
                }
                result = self._translate(args, library)
                dispatcher.targetctx.insert_user_function((self, args), result.fndesc, [library])
                self._signatures[args] = result.signature
        return typing.make_concrete_template(name, key=name, signatures=[self._signatures[args]]), pysig, args, {}

    def _translate(self, args: tuple[Any, ...], library: Any) -> Any:
        flags: Any = _Flags()
        own = self._dispatcher
        if compilation.watch:
            compilation.watch(own.py_func.__name__)
        own.targetdescr.options.parse_as_flags(flags, own.targetoptions)
        if isinstance(library, _Subroutine):
            flags.no_compile = flags.no_cpython_wrapper = True
        return compiler.compile_extra(own.typingctx, own.targetctx, own.py_func, args, None, flags, {}, library)


class _Flags(compiler.Flags):
    """Numba hashes and compares these for each call that it types, by way of a new dict of all options."""

    def __hash__(self) -> int:
        return len(self._values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class _Library(codegen.JITCodeLibrary):
    def _optimize_functions(self, ll_module: Any) -> None:
        ll_module.data_layout = self._codegen._data_layout


class _Program(_Library):
    def finalize(self) -> None:
        """Link each subroutine once, and after all its callers, since the linker drops what nothing calls yet."""
        callees_first: dict[Any, None] = {}

        def visit(library: Any) -> None:
            for callee in library._linking_libraries if isinstance(library, _Library) else ():
                if callee not in callees_first:
                    visit(callee)
                    callees_first[callee] = None

        visit(self)
        self._linking_libraries = list(reversed(callees_first))
        super().finalize()

    def _optimize_final_module(self) -> None:
        """In one go. Numba makes an earlier pass for the sake of reference counts, which kernels do not have."""
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and function.name.startswith("_ZN7vnembed"):
                function.linkage = "internal"  # LLVM may then change how it is called.
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def _get_module_for_linking(self) -> Any:
        """Nothing links to a program. The cache needs only its names, and would parse all its source at each start."""
        names = (function.name for function in self.get_defined_functions())
        return llvm.parse_assembly("".join(f'define void @"{name}"() {{ ret void }}\n' for name in names))


class _Subroutine(_Library):
    references: dict[str, int]

    def add_ir_module(self, ir_module: Any) -> None:
        # A tuple never changes, so its fields need not be read again after each write to an array.
        for function in ir_module.functions:
            for argument in function.args:
                if argument.name in self.references:
                    argument.add_attribute("noalias")
                    argument.attributes.dereferenceable = self.references[argument.name]
        super().add_ir_module(ir_module)

    def finalize(self) -> None:
        self._finalized = True


@contextlib.contextmanager
def _plain_indices() -> Iterator[None]:
    """No index of a kernel counts from the end, and testing each for that takes a tenth of the search's time.

    This runs under Numba's lock, so it touches nobody else's code.
    """
    fix, slicing.fix_index = slicing.fix_index, lambda builder, index, size: index
    try:
        yield
    finally:
        slicing.fix_index = fix


def _widened(kind: Any) -> Any:
    """One type for all constants and narrow integers, or a callee would be translated again for each."""
    kind = types.unliteral(kind)
    return types.int64 if kind in _NARROW else referenced(kind)
