from . import datasets as datasets
from . import linalg as linalg
from . import measures as measures
from . import plot as plot
from ._errors import InputError as InputError
from .identification.identify import Identification as Identification
from .identification.identify import identify as identify
from .io.clusters import read_clusters as read_clusters
from .io.series import read_series as read_series
from .measures.responses import impulse_responses as impulse_responses
from .measures.shares import variance_decomposition as variance_decomposition
from .results.storage import load as load
from .study.bootstrap import bootstrap as bootstrap
from .study.compare import compare as compare
from .study.connectedness import connectedness as connectedness
from .study.influence import influence as influence
from .study.orderings import orderings as orderings
from .study.partition_path import partition_path as partition_path
from .study.rolling import rolling as rolling
from .study.time_varying import time_varying as time_varying
from .study.verify import verify as verify
from .var.elastic_net import ElasticNet as ElasticNet
from .var.fit import fit_var as fit_var
from .var.model import VAR as VAR
from .var.quantile import Quantile as Quantile

__version__: str
