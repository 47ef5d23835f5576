"""How a function that only kernels call is compiled, and linked into them.

Numba optimises every function by itself and makes machine code for it, and then does both again inside each
caller. For a function that Python never calls, all but the last of those are wasted. They would take over
half of a first run, and would make it costly to write a kernel as small, named steps.

This rests on parts of Numba that are not public. Under a release that lacks them, functions compile as usual.
"""

from typing import Any

from numba.core import codegen, compiler, types


class _NoMachineCode:
    """Stands in for Numba's code generator, which would look for the function's machine code."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def set_env(self, *_: Any) -> None:
        pass

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)


class _LibraryForLinking(codegen.JITCodeLibrary):
    """Holds a function's LLVM code only until a kernel links it in."""

    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Pipeline(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _LibraryForLinking(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class _SelfContainedLibrary(codegen.JITCodeLibrary):
    """A kernel that calls only its own copies of the functions within it.

    Otherwise it would call whichever copy the process loaded first. Copies can differ in which products they
    fuse with a sum, so the last digits of a result would depend on what had run before.
    """

    def _finalize_final_module(self) -> None:
        # Kernels that call this one get the module as it is now, so that they can still merge equal copies.
        self._finalized = True
        self._shared_module = self._get_module_for_linking()
        self._finalized = False
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and "motional" in function.name:
                function.linkage = "internal"
        super()._finalize_final_module()


class _KernelPipeline(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _SelfContainedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


_OVERRIDDEN = ("codegen", "_optimize_functions", "_optimize_final_module", "_finalize_final_module")
_IS_SUPPORTED = all(
    hasattr(codegen.JITCodeLibrary, name)
    for name in (*_OVERRIDDEN, "_finalize_dynamic_globals", "_get_module_for_linking")
)
FOR_LINKING_ONLY: dict[str, Any] = {"pipeline_class": _Pipeline} if _IS_SUPPORTED else {}
"""Options for `numba.njit`."""
SELF_CONTAINED: dict[str, Any] = {"pipeline_class": _KernelPipeline} if _IS_SUPPORTED else {}


def ignore_constants(dispatcher: Any) -> Any:
    """Compile one version for all values of an argument. Numba would make one for each constant."""
    if template_for := getattr(dispatcher, "get_call_template", None):
        dispatcher.get_call_template = lambda arguments, keywords: template_for(
            tuple(map(types.unliteral, arguments)),
            {name: types.unliteral(kind) for name, kind in dict(keywords).items()},
        )
    return dispatcher
