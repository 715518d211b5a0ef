"""What a saved file holds of each kind of result.

The names on the left are the file format, and never change. On the right are the fields that hold them today. A
field that a file lacks takes its default, so one can be added without a new version.
"""

from typing import Any, NamedTuple

from scojax.identification.identify import Identification
from scojax.results.asymmetry import Asymmetry
from scojax.results.bands import Bands
from scojax.results.comparison import Comparison
from scojax.results.connectedness import Connectedness
from scojax.results.constancy import Constancy
from scojax.results.description import Description
from scojax.results.labels import Labels
from scojax.results.measures import Measures
from scojax.results.orderings import OrderingSpread
from scojax.results.partition_path import PartitionPath
from scojax.results.portfolio import Hedges, Portfolio
from scojax.results.rolling import Rolling
from scojax.results.several import ByQuantile, RSquared
from scojax.results.verification import Verification
from scojax.var.model import VAR


class Schema(NamedTuple):
    kind: type
    fields: dict[str, str]

    def take_apart(self, value: Any) -> dict[str, Any]:
        state = value.__getstate__()  # where a result computes what it had put off
        return {stored: state[field] for stored, field in self.fields.items()}

    def put_together(self, stored: dict[str, Any]) -> Any:
        return self.kind(**{self.fields[name]: value for name, value in stored.items()})


def _public(*names: str) -> dict[str, str]:
    """Attributes that users rely on, and so keep their names."""
    return {name: name for name in names}


_LABELS = {
    "variables": "variables",
    "clusters": "clusters",
    "membership": "membership",
    "dates": "dates",
    "frequencies": "frequencies",
    "live": "live",
    "joint": "joint",
}
_MEASURES = {
    "_labels": "_labels",
    "_values": "_values",
    "_unit": "_unit",
    "caption": "_caption",
    "averages": "_averages",
    "like_r": "_like_r",
}
_BANDS = _public("estimate", "corrected", "lower", "upper", "std_error", "bias", "failed", "explosive", "settings")

# All that a file may ask for.
SCHEMAS = {
    "VAR": Schema(VAR, _public("coefs", "intercept", "sigma", "trend_coefs", "exog_coefs", "penalty")),
    "Identification": Schema(Identification, _public("q", "q_inv", "omega", "impact", "objective")),
    "Labels": Schema(Labels, _LABELS),
    "Measures": Schema(Measures, _MEASURES),
    "Connectedness": Schema(Connectedness, _MEASURES | _public("var", "identification", "stable", "settings")),
    "Rolling": Schema(Rolling, _MEASURES | {"_stable": "_stable", "sigma": "_sigma"} | _public("status", "settings")),
    "Bands": Schema(Bands, _BANDS),
    "Comparison": Schema(Comparison, _BANDS | _public("p_value", "first", "second")),
    "Asymmetry": Schema(Asymmetry, _BANDS | _public("p_value", "positive", "negative")),
    "RSquared": Schema(RSquared, _public("overall", "contemporaneous", "lagged", "bands", "status", "settings")),
    "ByQuantile": Schema(ByQuantile, {"results": "_results"} | _public("settings")),
    "Description": Schema(
        Description, _public("statistics", "p_values", "stars", "kendall", "kendall_p_values", "settings")
    ),
    "Portfolio": Schema(Portfolio, _public("weights", "returns", "table", "settings")),
    "Hedges": Schema(
        Hedges, _public("ratios", "weights", "effectiveness", "weight_effectiveness", "table", "settings")
    ),
    "Constancy": Schema(Constancy, _public("p_value", "path", "lower", "upper", "failed", "settings")),
    "OrderingSpread": Schema(OrderingSpread, _public("total", "cluster_net", "sco", "exact", "settings")),
    "PartitionPath": Schema(
        PartitionPath, _public("partitions", "average_correlation", "total", "within", "cross", "settings")
    ),
    "Verification": Schema(
        Verification,
        _public("closed_form", "gap", "distance", "starts", "history", "checks", "settings")
        | {"_other_maximum": "_other_maximum"},
    ),
}
