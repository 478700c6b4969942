"""Turning kernels, which are written in a small part of Python, into machine code with LLVM."""
