"""A proven region of attraction for Van der Pol's oscillator in reversed time.

V falls along every trajectory inside its proven level set, so they all end at the origin. A V of
degree 6 proves more than the usual quadratic. The picture needs the extra `plot`.
"""

import matplotlib.pyplot as plt
import numpy as np

import conepop
from conepop import Problem, forall

x, y = s = conepop.variables("s", 2, lower=-3, upper=3)
field = conepop.array([-y, x + (x**2 - 1) * y])


def largest_level(V, low, high):
    """By bisection: inside it V falls, and it stays away from the box's sides."""
    for _ in range(12):
        level = (low + high) / 2
        claims = conepop.array([-V.differentiate(s) @ field - s @ s / 1024, 8.5 - s @ s])
        proven = conepop.prove(forall(s, claims >= 0, where=level >= V))
        low, high = (level, high) if proven else (low, level)
    return low


quadratic = 1.5 * x**2 - x * y + y**2
first = largest_level(quadratic, 0, 4)

# Zubov's equation V' = -|s|^2 (1 - V) / 4 has the whole region as V < 1. This is the best fit.
V, error = conepop.polynomial("V", s, 6, min_degree=2), conepop.variable("error")
miss = V.differentiate(s) @ field + (s @ s) * (1 - V) / 4
rows = [forall(s, conepop.array([miss, -miss]) <= error * (s @ s), where=quadratic <= 4.5)]
rows.append(forall(s, s @ s / 16 <= V))
sextic = conepop.optimize(Problem(minimize=error, subject_to=rows), gap=0.01).x[V]
second = largest_level(sextic, 0, 2)


def on_grid(p):
    values = map(Problem(minimize=p).evaluate, grid.reshape(2, -1).T)
    return np.reshape(list(values), grid.shape[1:])


grid = np.array(np.meshgrid(*[np.linspace(-3, 3, 61)] * 2))
axes = plt.subplots(figsize=(5, 5))[1]
axes.streamplot(*grid, *map(on_grid, field), color="0.75", linewidth=0.7)
for name, p, level, colour in [("2", quadratic, first, "C0"), ("6", sextic, second, "C3")]:
    values = on_grid(p)
    axes.contour(*grid, values, [level], colors=colour)
    axes.plot([], [], colour, label=f"V of degree {name}")
    print(
        f"degree {name}: V <= {level:.3f} is proven, an area of {(values <= level).sum() / 100:.1f}"
    )
axes.legend(loc="upper left")
plt.savefig("region_of_attraction.png", dpi=90, bbox_inches="tight")
