"""Further families in the manner of batches.py. Nothing was tuned on these."""

import numpy as np
from batches import Family, random_rotation

from conepop import Lasserre, MomentCone, Problem, variables


def triangulation(F, seen):
    """The least correction of two image points that meets the epipolar equation."""
    x = variables("x", (2, 2))
    left, right = np.append(x[0], 1), np.append(x[1], 1)
    return Problem(minimize=((x - seen) ** 2).sum(), subject_to=right @ F @ left == 0)


def draw_triangulation(random):
    R, t = random_rotation(random), random.normal(size=3)
    point = random.uniform(-1, 1, 3) + np.array([0, 0, 4])
    t += np.array([0, 0, 4]) - R @ point
    views = np.array([point, R @ point + t])
    seen = views[:, :2] / views[:, 2:] + 0.05 * random.normal(size=(2, 2))
    return {"F": np.cross(t, R.T).T, "seen": seen}


def clearance(goal, centres, radii):
    """The point of a room that is nearest to a goal, and outside some balls."""
    x = variables("x", 3, lower=-2, upper=2)
    outside = ((x - centres) ** 2).sum(axis=1) >= radii**2
    return Problem(minimize=((x - goal) ** 2).sum(), subject_to=outside)


def draw_clearance(random, n=5):
    centres, radii = random.uniform(-1, 1, (n, 3)), random.uniform(0.6, 1.2, n)
    return {"goal": random.uniform(-1, 1, 3), "centres": centres, "radii": radii}


def dispersion(D, reward):
    """Five of twelve sites, with rewards, that lie far apart."""
    z = variables("z", len(reward), kind="binary")
    return Problem(maximize=z @ D @ z + reward @ z, subject_to=z.sum() == 5)


def draw_dispersion(random, n=12):
    sites = random.random((n, 3))
    return {"D": np.linalg.norm(sites[:, None] - sites, axis=2), "reward": 3 * random.random(n)}


MORE_FAMILIES = (
    Family("triangulation", triangulation, draw_triangulation, Lasserre(order=1)),
    Family("clearance", clearance, draw_clearance, Lasserre(order=2)),
    Family("dispersion", dispersion, draw_dispersion, MomentCone()),
)
