"""The figures that side constraints attach to each place.

They lie side by side in one table, since an array for each would cost a GPU two registers. A place's row has the
fields of `NodeData`, and then its demand of each further kind of load.
"""

from typing import Any, NamedTuple

from numba import uint32

from ..core.language import device, from_entry
from ..core.problem import Problem


class NodeData(NamedTuple):
    """The figures of one place in a kernel; on the host, an array of them for all places."""

    service: Any  # this and the next two for `time_windows`
    earliest: Any
    latest: Any
    handling: Any  # a depot's cost for each unit of demand
    vehicles: Any  # a bit for each type of vehicle that may come
    barred_index: Any  # a customer's row of `Compatibility.barred`, or a depot's column
    price: Any  # of outsourcing, or `outsourcing.MUST_VISIT`
    pickup: Any
    release: Any


FIELDS = len(NodeData._fields)


@device
def node_data(problem: Problem, place: int) -> NodeData:
    row = from_entry(problem.constraints.node_data, uint32(problem.constraints.node_width * place))
    return NodeData(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8])


@device
def further_demand(problem: Problem, place: int, load: int) -> int:
    """A place's demand of one further kind of load."""
    return problem.constraints.node_data[problem.constraints.node_width * place + FIELDS + load]
