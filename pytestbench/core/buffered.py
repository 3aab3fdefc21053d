"""Calling a CasADi function without converting its arguments."""

from typing import Any

import casadi as ca
import numpy as np


class BufferedFunction:
    """A function over NumPy arrays that it reads and writes in place.

    Each array holds the non-zeros of its argument, column by column.
    """

    def __init__(self, function: ca.Function) -> None:
        self._function = function  # the buffer does not keep it alive
        self._buffer, self._evaluate = function.buffer()
        self.inputs = {name: np.zeros(function.nnz_in(name)) for name in function.name_in()}
        self.outputs = {name: np.zeros(function.nnz_out(name)) for name in function.name_out()}
        for index, array in enumerate(self.inputs.values()):
            self._buffer.set_arg(index, array.data)
        for index, array in enumerate(self.outputs.values()):
            self._buffer.set_res(index, array.data)

    def __call__(self) -> None:
        self._evaluate()

    def stats(self) -> dict[str, Any]:
        return dict(self._buffer.stats())
