"""Copositive and completely positive matrices, each with its witness.

A is copositive if x'Ax >= 0 for all x >= 0. B is completely positive if it is FF' with F >= 0. Each
cone is the other's dual, so a copositive A with a negative inner product refutes B.
"""

import matplotlib.pyplot as plt
import numpy as np
import scipy.linalg

import conepop
from conepop import Problem, forall

x = conepop.variables("x", 5, lower=0)
horn = scipy.linalg.circulant([1, -1, 1, 1, -1])
print(
    "Horn's matrix is copositive:",
    conepop.prove(forall(x, x @ horn @ x >= 0)).certificate,
    sep="\n",
)
refuted = conepop.prove(forall(x, x @ (horn - 1e-6 * np.eye(5)) @ x >= 0))
print("less 1e-6 I it is not, at x =", refuted.counterexample[x])

# This B is semidefinite and has no negative entry, so the DNN relaxation cannot refute it.
B = scipy.linalg.circulant([1.75, 1, 0, 0, 1])
A = conepop.variables("A", (5, 5), symmetric=True, lower=-1, upper=1)
result = conepop.optimize(Problem(minimize=(A * B).sum(), subject_to=forall(x, x @ A @ x >= 0)))
print(f"B is not completely positive: a copositive A has <A, B> = {result.objective:.4f}")

F = conepop.variables("F", (5, 5), lower=0, upper=2)
upper = np.triu_indices(5)
found = conepop.optimize(Problem(minimize=0, subject_to=(F @ F.T - B - np.eye(5) / 2)[upper] == 0))
print("B + I/2 is, to 1e-6, with F =", found.x[F].round(3), sep="\n")

shown = {"B": B, "A refutes B": result.x[A], "FF' = B + I/2": found.x[F]}
for axes, (title, matrix) in zip(
    plt.subplots(1, 3, figsize=(7, 2.5))[1], shown.items(), strict=True
):
    axes.imshow(matrix, cmap="RdBu", vmin=-2, vmax=2)
    axes.set(title=title, xticks=[], yticks=[])
plt.savefig("copositivity.png", dpi=90, bbox_inches="tight")
