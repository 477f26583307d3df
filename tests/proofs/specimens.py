"""Small proofs that use every rule between them, and seeded ways to corrupt them."""

import copy
import gzip
import json
import math
from fractions import Fraction

import numpy as np

import conepop
from conepop import Problem, variable, variables
from conepop._verify.checker import number


def problems():
    """Each with its optimum or a value just worse, and the call that proves it."""
    x, y = variable("x", lower=-1, upper=2), variable("y", lower=0, upper=3)
    u, v = variable("u"), variable("v")
    b, s = variables("b", 6, kind="binary"), variables("s", 5, kind="spin")
    k, c = variable("k", kind="integer", lower=-3, upper=4), variables("c", 3, lower=0, upper=2)
    solve, search = conepop.solve, conepop.optimize
    weights = np.array([7, 11, 13, 19, 29, 37])
    n, length = variables("n", 2, kind="integer"), conepop.norm(conepop.array([x, y]))
    sextic = u**6 + v**6 + u**2 * v**2 * (u**2 + v**2 - 3)
    flat = u * u - 6 * u * v + 9 * v * v + u - 3 * v
    return [
        (Problem(minimize=u + v, subject_to=u**2 + v**2 <= 2), -2, solve),
        (Problem(minimize=u**4 - 2 * u**2 + (v - 1) ** 2), -1, solve),
        (Problem(maximize=x * y, subject_to=2 * x + y <= 2), Fraction(1, 2), solve),
        (Problem(minimize=x / (y + 1) + abs(x - 1)), Fraction(1, 4), solve),
        (Problem(minimize=u, subject_to=conepop.array([[u, 1], [1, 4 - y]]) >> 0), 0.25, solve),
        (Problem(minimize=(2 * k - 1) ** 2 + u, subject_to=u**2 == u), 1, solve),
        (Problem(minimize=x, subject_to=[x**2 + y**2 <= 1, x + y >= 2]), math.inf, solve),
        (Problem(minimize=(weights @ b - 45) ** 2), 1, search),
        (Problem(minimize=sum(s[i - 1] * s[i] for i in range(5))), -3, search),
        (Problem(maximize=(c @ c) - c[0] * c[1] - 3 * c[1] * c[2]), 8, search),
        (Problem(maximize=b[:3] @ b[3:], subject_to=[b[:3].sum() == 1, b.sum() <= 3]), 1, search),
        (Problem(minimize=y**1.5 - 1.5 * y), Fraction(-1, 2), solve),
        (Problem(minimize=conepop.sqrt(x * x + y * y + 16) - 0.6 * y), Fraction(16, 5), solve),
        (Problem(maximize=y, subject_to=length <= x + 0.5), Fraction(3, 2), solve),
        (Problem(minimize=n[0], subject_to=2 * n[0] - 2 * n[1] == 1), math.inf, solve),
        (Problem(minimize=x**3 - 3 * x * y + y**2), Fraction(-27, 16), search),
        (Problem(minimize=sextic + u * v, subject_to=u**5 + v >= 2), 1.441774, solve),
        (Problem(minimize=flat), Fraction(-1, 4), solve),
    ]


def lines_of(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def store(lines, path):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return path


def specimens(path):
    found = []
    for problem, optimum, call in problems():
        call(problem, proof=path, threads=1)
        found.append((problem, optimum, lines_of(path)))
        path.unlink()
    return found


def places(value):
    """Each container in it with each of its keys."""
    keys = range(len(value)) if isinstance(value, list) else value
    for key in keys:
        yield value, key
        if isinstance(value[key], list | dict):
            yield from places(value[key])


def other_number(value, draw):
    value = Fraction(number(value))
    changed = draw.choice(
        (-value, value + 1, value - 1, 2 * value, value / 2, 0, value * Fraction(1001, 1000), 1000)
    )
    return int(changed) if changed % 1 == 0 else str(changed)


def is_number(value):
    return type(value) is int or (isinstance(value, str) and value.lstrip("-")[:1].isdigit())


def corrupt(lines, others, draw):
    """One to three changes to the steps. The claim is dropped, so that the bound alone counts."""
    lines = [*lines[:-1], ["end", -(10**30)]]
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(2, len(lines) - 1)
        line = lines[at] = copy.deepcopy(lines[at])
        kind = draw.randrange(9)
        spots = list(places(line))
        numbers = [(holder, key) for holder, key in spots if is_number(holder[key])]
        if kind < 4 and numbers:  # the claims and indices stand near the front
            holder, key = draw.choice(numbers[: draw.choice((2, 6, len(numbers)))])
            holder[key] = other_number(holder[key], draw)
        elif kind == 4 and spots:
            holder, key = draw.choice(spots)
            del holder[key]
        elif kind == 5 and len(lines) > 6:  # a step, or a whole branch
            end = next((i for i in range(at + 1, len(lines)) if lines[i][:1] == ["open"]), at + 1)
            del lines[at : end if line[:1] == ["open"] else at + 1]
        elif kind == 6:  # it then refers to what comes later
            lines.insert(draw.randint(2, at), lines.pop(at))
        elif kind == 7:
            lines.insert(at, draw.choice(draw.choice(others)[2:-1]))
        else:  # the steps for another problem, or this one's under a stronger claim
            lines[2:-1] = draw.choice(others)[2:-1]
        if len(lines) < 4:
            break
    return lines
