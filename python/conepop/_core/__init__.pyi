from . import backends as backends
from . import batch as batch
from . import formats as formats
from . import modelling as modelling
from . import relaxation as relaxation
from . import solving as solving
from . import squares as squares
from . import theory as theory
from . import tree as tree

def memory_limit() -> float: ...
def set_blas_ready(ready: bool, /) -> None: ...
