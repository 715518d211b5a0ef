"""Opening saved results."""

from typing import Any

from scojax._files import PathLike
from scojax.export.saved import read_saved
from scojax.results.asymmetry import Asymmetry
from scojax.results.bands import Bands
from scojax.results.baseline import Baseline
from scojax.results.comparison import Comparison
from scojax.results.connectedness import Connectedness
from scojax.results.constancy import Constancy
from scojax.results.dcc import DCC
from scojax.results.description import Description
from scojax.results.diagnosis import Diagnosis
from scojax.results.drivers import Drivers
from scojax.results.event_study import EventStudy
from scojax.results.explanation import Explanation
from scojax.results.forecast import Forecast
from scojax.results.lead import Lead
from scojax.results.measures import Measures
from scojax.results.one_date import OneDate
from scojax.results.orderings import OrderingSpread
from scojax.results.partition_path import PartitionPath
from scojax.results.portfolio import Hedges, Portfolio
from scojax.results.posterior import Posterior
from scojax.results.result import Result, makers
from scojax.results.rolling import Rolling
from scojax.results.several import ByQuantile, RSquared
from scojax.results.shifts import Shifts
from scojax.results.statistic import Statistic
from scojax.results.verification import Verification

# All that a file may ask for.
_KINDS: tuple[type[Result], ...] = (
    Asymmetry,
    Baseline,
    Drivers,
    EventStudy,
    Explanation,
    Lead,
    Bands,
    ByQuantile,
    Comparison,
    Connectedness,
    Constancy,
    DCC,
    Description,
    Diagnosis,
    Forecast,
    Hedges,
    Measures,
    OneDate,
    OrderingSpread,
    PartitionPath,
    Portfolio,
    Posterior,
    Rolling,
    RSquared,
    Shifts,
    Statistic,
    Verification,
)


def load(path: PathLike) -> Any:
    """Open a result that its `save` wrote, in this release of scojax or an earlier one. No code in it is run."""
    return read_saved(path, makers(_KINDS))
