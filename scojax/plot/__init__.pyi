from .diagnostics import convergence as convergence
from .diagnostics import orderings as orderings
from .diagnostics import partition_path as partition_path
from .panels import net as net
from .panels import responses as responses
from .panels import rolling as rolling
from .tables import network as network
from .tables import table as table
