"""Compiles a kernel and all that it calls as one program.

Numba gives each callee wrappers for Python and C, optimises it, makes machine code of it, and then
does the last two again in every caller above it. Here a callee is only translated, and the kernel
that Python calls is optimised once, with its callees linked in.
"""

from contextlib import suppress
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler, config, registry
from numba.core.types.misc import unliteral

_OWN_FUNCTION, _PYTHON_WRAPPER = "_ZN", "_ZN7cpython"


class _Program(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Code that is entered from Python alone."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # A tuple of arrays becomes dozens of arguments. A private function loses the unused ones.
        for function in self._final_module.functions:
            name = "" if function.is_declaration else function.name
            if name.startswith(_OWN_FUNCTION) and not name.startswith(_PYTHON_WRAPPER):
                function.linkage = "internal"
        # Loops that chase indices gain nothing from vectors, from unrolling, or from the first of
        # Numba's two runs of the optimiser. With them, LLVM takes two thirds longer.
        tuning = llvm.create_pipeline_tuning_options(speed_level=min(config.OPT, 2))
        tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)

    def add_linking_library(self, library: Any) -> None:
        """The linker takes only what is called for, so a library goes after all its callers."""
        below = library._linking_libraries if isinstance(library, _Part) else ()
        for needed in library, *below:
            with suppress(ValueError):
                self._linking_libraries.remove(needed)
            super().add_linking_library(needed)


class _Part(_Program):
    """Code that is linked into a program, and never run on its own."""

    def finalize(self) -> None:
        """The program links, checks and optimises all its parts at once."""
        self._finalized = True


class ProgramCompiler(compiler.Compiler):  # type: ignore[misc]
    """The pipeline for a function that Python calls."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Program(self.state.targetctx.codegen(), "program")
        self.state.library.enable_object_caching()


class _PartCompiler(compiler.Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _Part(self.state.targetctx.codegen(), "part")
        self.state.flags.no_compile = True


class Callee(registry.CPUDispatcher):  # type: ignore[misc]
    """A function as other kernels call it."""

    def __init__(self, function: Any, options: dict[str, bool]) -> None:
        options = options | {"no_cpython_wrapper": True}
        super().__init__(function, targetoptions=options, pipeline_class=_PartCompiler)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        """A constant argument gets no version of its own."""
        return super().get_call_template(tuple(map(unliteral, arguments)), keywords)

    def add_overload(self, result: Any) -> None:
        self.targetctx.insert_user_function(result.fndesc, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result._replace(entry_point=result.fndesc)
