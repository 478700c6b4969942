"""LLVM: optimising a module, making machine code of it, and loading that code."""

import os
import re
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding as llvm

_LEVEL = 2  # Level 3 takes longer, and its kernels are no quicker.
_VECTOR_TYPE = re.compile(r"<\d+ x ")
_engines: list[Any] = []  # Code stays loaded only while its engine lives.


@cache
def processor() -> tuple[str, str]:
    """Its name and its features. `AOI_CPU` names another, such as `generic`."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if name := os.environ.get("AOI_CPU"):
        return name, ""
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # Some systems do not tell the features.
        return llvm.get_host_cpu_name(), ""


def identity() -> str:
    """All that machine code depends on, apart from its module."""
    return repr((llvmlite.__version__, llvm.get_process_triple(), processor(), _LEVEL))


def machine_code(text: str) -> bytes:
    target, module = _target(), llvm.parse_assembly(text)
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(_LEVEL)
    # Unrolling doubles the time to compile, and gains nothing where loops already work on vectors.
    options.loop_unrolling = options.loop_interleaving = not _VECTOR_TYPE.search(text)
    passes = llvm.create_pass_builder(target, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(target.emit_object(module))


def loaded_address(code: bytes, name: str) -> int:
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append((engine, code))
    return int(engine.get_function_address(name))


def _target() -> Any:
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, _LEVEL, relocation, jit=True)
