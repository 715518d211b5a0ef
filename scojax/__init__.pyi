from . import datasets as datasets
from . import linalg as linalg
from . import measures as measures
from ._errors import InputError as InputError
from .identification.identify import Identification as Identification
from .identification.identify import identify as identify
from .measures.responses import impulse_responses as impulse_responses
from .measures.shares import variance_decomposition as variance_decomposition
from .study.bootstrap import bootstrap as bootstrap
from .study.connectedness import connectedness as connectedness
from .study.rolling import rolling as rolling
from .var.fit import fit_var as fit_var
from .var.model import VAR as VAR

__version__: str
