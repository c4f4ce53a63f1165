"""Compiling kernels with Numba, and the few kernels that all others use."""

from cesolve.base.imports import import_quickly

import_quickly("numba")
