"""Certified bounds for polynomial optimization, by moment cone and DNN relaxations."""

from conepop import problems
from conepop._batch import solve_many
from conepop._errors import (
    ConepopError,
    FormatError,
    MissingExtraError,
    ModelError,
    OptionError,
    TooLargeError,
)
from conepop._forall.certificate import Certificate
from conepop._forall.proving import Decision, prove
from conepop._formats import read, write
from conepop._interop import from_pyomo, from_sympy
from conepop._model.algebraic import cos, exp, log, maximum, minimum, norm, sin, sqrt
from conepop._model.array import PolynomialArray, array
from conepop._model.complex_array import ComplexArray
from conepop._model.constraint import Constraint
from conepop._model.forall import ForAll, forall, polynomial
from conepop._model.logic import implies
from conepop._model.parameters import parameter
from conepop._model.polynomial import Polynomial
from conepop._model.problem import Problem
from conepop._model.variables import variable, variables
from conepop._parametric.compiled import CompiledProblem, compile
from conepop._parametric.results import BatchResult
from conepop._plots import plot_convergence, plot_structure
from conepop._solve.methods import Lasserre, MomentCone
from conepop._solve.relaxation import Relaxation, relax
from conepop._solve.result import Progress, Result, Status
from conepop._solve.session import solve
from conepop._theory import moment_cone_problem
from conepop._tree.session import optimize
from conepop._verify import Verification, verify
from conepop._version import __version__

__all__ = [
    "BatchResult",
    "Certificate",
    "CompiledProblem",
    "ComplexArray",
    "ConepopError",
    "Constraint",
    "Decision",
    "ForAll",
    "FormatError",
    "Lasserre",
    "MissingExtraError",
    "ModelError",
    "MomentCone",
    "OptionError",
    "Polynomial",
    "PolynomialArray",
    "Problem",
    "Progress",
    "Relaxation",
    "Result",
    "Status",
    "TooLargeError",
    "Verification",
    "__version__",
    "array",
    "compile",
    "cos",
    "exp",
    "forall",
    "from_pyomo",
    "from_sympy",
    "implies",
    "log",
    "maximum",
    "minimum",
    "moment_cone_problem",
    "norm",
    "optimize",
    "parameter",
    "plot_convergence",
    "plot_structure",
    "polynomial",
    "problems",
    "prove",
    "read",
    "relax",
    "sin",
    "solve",
    "solve_many",
    "sqrt",
    "variable",
    "variables",
    "verify",
    "write",
]
