"""From a kernel's source to LLVM's text. docs/kernels.md describes what a kernel may hold."""
