"""A compiled problem as a layer of a PyTorch network. It needs the extra `conepop[torch]`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from conepop._errors import import_extra
from conepop._model.problem import Problem
from conepop._parametric.compiled import CompiledProblem
from conepop._parametric.results import BatchResult

if TYPE_CHECKING:
    import torch
else:
    torch = import_extra("torch", "torch")

__all__ = ["Layer"]


class Layer(torch.nn.Module):  # type: ignore[misc]
    """Maps the parameters' values to the global minimizer's `variables`.

    Call it with a tensor for each parameter, by name. The output has the shape
    (batch, *variables.shape), and the first tensor's device and floating type. A member whose
    minimizer has no derivative passes no gradient back. `options` go to `CompiledProblem.solve`.

    Attributes:
        result: The last call's `BatchResult`, which says whether each member is optimal.
    """

    def __init__(self, problem: Problem, variables: Any, **options: Any) -> None:
        super().__init__()
        self._compiled, self._variables, self._options = (
            CompiledProblem(problem),
            variables,
            options,
        )
        self.result: BatchResult | None = None

    def forward(self, /, **values: Any) -> Any:
        """Solve for those values."""
        tensors = {
            name: torch.as_tensor(np.array(v) if not torch.is_tensor(v) else v)
            for name, v in values.items()
        }
        arrays = {name: _array(tensor) for name, tensor in tensors.items()}
        self.result = self._compiled.solve(arrays, **self._options)
        return _Minimizer.apply(self.result, self._variables, list(tensors), *tensors.values())


def _array(tensor: Any) -> Any:
    return tensor.detach().to("cpu", torch.float64, copy=True).numpy()


class _Minimizer(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(
        context: Any, result: BatchResult, variables: Any, names: list[str], *tensors: Any
    ) -> Any:
        context.solved = result, variables, names
        context.save_for_backward(*tensors)
        like = next((t for t in tensors if t.is_floating_point()), torch.empty(0))
        return torch.from_numpy(result.x[variables]).to(like)

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, weights: Any) -> tuple[Any, ...]:
        result, variables, names = context.solved
        rates = result.vjp(variables, _array(weights))
        gradients = (
            torch.from_numpy(np.nan_to_num(rates[name])).sum_to_size(tensor.shape).to(tensor)
            for name, tensor in zip(names, context.saved_tensors, strict=True)
        )
        return None, None, None, *gradients
