"""The problems of forall_problems.py: their answers, their proofs, and the package `sumofsquares`.

conepop is timed from building the model to the answer, on one thread. The peer is handed the same
polynomials in SymPy, and is timed from there. It gets a sum of squares for each condition, of the
least degree that fits, and solves with CVXOPT. It counts where it comes within 1e-2 of the listed
value. Statements that are true or false are left to conepop alone.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import math
import signal
import tempfile
import time
from statistics import geometric_mean

import picos
import sympy
from forall_problems import CASES
from SumOfSquares import SOSProblem, poly_variable

import conepop
from conepop._formats.native import document_of

PEER_LIMIT = 30  # CPU seconds


def in_sympy(terms, symbols):
    return sympy.Add(*(c * math.prod(symbols[v] for v in factors) for c, factors in terms))


def conditions(part, w, x):
    found = [
        in_sympy(r["body"], [*w, *x]) * (-1 if r["relation"] == "<=" else 1) for r in part["where"]
    ]
    for symbol, variable in zip(x, part["variables"], strict=True):
        ends = [
            sign * (symbol - variable[end])
            for sign, end in ((1, "lower"), (-1, "upper"))
            if end in variable
        ]
        found += [math.prod(ends)] * bool(ends)
    return found


def give_up(*_):
    raise TimeoutError


def peer(problem):
    """Its seconds and its value."""
    document = document_of(problem)
    w, parts = sympy.symbols(f"w:{problem.num_variables}"), []
    for part in document["forall"]:
        x, row = list(sympy.symbols(f"x:{len(part['variables'])}")), part["constraint"]
        body = in_sympy(row["body"], [*w, *x]) * (-1 if row["relation"] == "<=" else 1)
        parts.append((x, body, conditions(part, w, x)))
    started, program = time.process_time(), SOSProblem()
    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, PEER_LIMIT)
    try:
        for j, (x, body, sides) in enumerate(parts):
            degree = sympy.total_degree(body, *x)
            for k, side in enumerate(sides):
                room = (degree + degree % 2 - sympy.total_degree(side, *x)) // 2
                multiplier = poly_variable(f"s{j}x{k}", x, 2 * room)
                program.add_sos_constraint(multiplier, x)
                body -= multiplier * side
            if sympy.total_degree(body, *x) % 2:  # it takes no odd degree
                body += sympy.Symbol(f"z{j}") * x[0] ** (degree + 1)
                program.add_constraint(program[sympy.Symbol(f"z{j}")] == 0)
            program.add_sos_constraint(body, x)
        objective = program.sp_to_picos(in_sympy(document["objective"], w))
        program.set_objective(document["sense"], objective)
        program.solve(solver="cvxopt")
    except (picos.SolutionFailure, ArithmeticError, ValueError, TimeoutError):
        return time.process_time() - started, math.nan
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    return time.process_time() - started, program.value


def answer(build, arguments, **options):
    model = build(*arguments)
    call = conepop.optimize if isinstance(model, conepop.Problem) else conepop.prove
    return model, call(model, threads=1, time_limit=10, **options)


def is_right(model, found, listed):
    if isinstance(listed, bool):
        return found.holds is listed
    sign = -1 if model.sense == "max" else 1
    return found.x is not None and sign * (found.objective - listed) <= 1e-3 * (abs(listed) or 1)


def main():
    peer(answer(*CASES[2][1:3])[0])  # for the imports
    ratios = []
    print("| Problem | Right | Proof | Seconds | Value | Bound | Peer's seconds | Value | Ratio |")
    for number, build, arguments, listed in CASES:
        started = time.process_time()
        model, found = answer(build, arguments)
        seconds = time.process_time() - started
        with tempfile.TemporaryDirectory() as folder:
            answer(build, arguments, proof=f"{folder}/proof")
            valid = conepop.verify(f"{folder}/proof", model).valid
        cells = [
            f"{number} {build.__name__}{list(arguments) or ''}",
            is_right(model, found, listed),
            valid,
            f"{seconds:.3f}",
        ]
        if not isinstance(listed, bool):
            theirs, value = peer(model)
            cells += [
                f"{found.objective:.7g}",
                f"{found.bound:.7g}",
                f"{theirs:.3f}",
                f"{value:.7g}",
            ]
            if abs(value - listed) <= 1e-2 * (abs(listed) or 1):
                ratios.append(theirs / seconds)
                cells.append(f"{ratios[-1]:.1f}")
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)
    print(f"{geometric_mean(ratios):.1f} times faster on the {len(ratios)} that the peer solves")


if __name__ == "__main__":
    main()
