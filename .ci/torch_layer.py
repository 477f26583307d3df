"""Tests the PyTorch layer, which the test suite leaves out. It needs conepop[torch]."""

import runpy
from pathlib import Path

import torch

import conepop
from conepop.torch import Layer


def check_gradients() -> None:
    """Against differences, with one value for each member and one for all."""
    Q, c, x = conepop.parameter("Q", (3, 3)), conepop.parameter("c", 3), conepop.variables("x", 3)
    layer = Layer(conepop.Problem(minimize=x @ Q @ x + c @ x, subject_to=x @ x == 1), x[:2])
    torch.manual_seed(0)
    inputs = [
        torch.randn(shape, dtype=torch.float64, requires_grad=True) for shape in ((4, 3, 3), 3)
    ]
    assert torch.autograd.gradcheck(lambda Q, c: layer(Q=Q, c=c), inputs)
    assert layer.result is not None
    assert layer.result.optimal.all()


def check_a_member_without_a_point() -> None:
    p, x = conepop.parameter("p"), conepop.variable("x", lower=0)
    values = torch.tensor([2.0, -1.0], requires_grad=True)
    points = Layer(conepop.Problem(maximize=x, subject_to=x <= p), x)(p=values)
    points.nansum().backward()
    assert (points.dtype, points.isnan().tolist()) == (torch.float32, [False, True])
    assert values.grad.tolist() == [1, 0]


def check_the_example() -> None:
    found = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "learn_pose.py"))
    assert found["losses"][-1] < found["losses"][0] / 10
    assert found["weights"][:4].max() < found["weights"][4:].min()


if __name__ == "__main__":
    check_gradients()
    check_a_member_without_a_point()
    check_the_example()
    print("the layer passes")
