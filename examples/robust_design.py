"""A low-pass filter whose limits hold at every frequency, and at every gain of its amplifier.

A symmetric filter's response is a polynomial in c = cos(frequency). The gain is known only to 2%.
No grid of frequencies is involved, so nothing can hide between its points.
"""

import matplotlib.pyplot as plt
import numpy as np

import conepop
from conepop import Problem, forall

c, gain = conepop.variable("c", lower=-1, upper=1), conepop.variable("gain", lower=0.98, upper=1.02)
H, leak = conepop.polynomial("H", c, 8), conepop.variable("leak")
passed, stopped = np.cos(0.25 * np.pi), np.cos(0.45 * np.pi)
rows = [
    forall([c, gain], conepop.array([gain * H - 0.95, 1.05 - gain * H]) >= 0, where=c >= passed),
    forall([c, gain], conepop.array([leak - gain * H, leak + gain * H]) >= 0, where=c <= stopped),
]
result = conepop.optimize(Problem(minimize=leak, subject_to=rows))
print(
    f"the stop band leaks {result.objective:.4f}, and no filter leaks less than {result.bound:.4f}"
)

frequency = np.linspace(0, 1, 300)
response = np.polyval(result.x[H.coefficients(c)][::-1], np.cos(np.pi * frequency))
axes = plt.subplots(figsize=(6, 3.5))[1]
axes.fill_between(frequency, 0.98 * response, 1.02 * response, edgecolor="C0")
axes.hlines([0.95, 1.05], 0, 0.25, "C3")
axes.hlines([-result.objective, result.objective], 0.45, 1, "C3")
axes.set(xlabel="frequency / π", ylabel="response")
plt.savefig("robust_design.png", dpi=90, bbox_inches="tight")
