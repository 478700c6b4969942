"""The keywords that the public functions share: their types, and their documentation."""

import inspect
import os
import re
from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from aoicli.api.arguments import SOURCE_TIMING, warn_unused
from aoicli.io.readers.graphs import Graph
from aoicli.model.network import Network

NetworkLike = Network | Graph | str | os.PathLike[str]
Nodes = Hashable | Iterable[Hashable]
Groups = str | Iterable[str | Iterable[Hashable]]
Quorums = int | str | Iterable[int | str]

READING = (
    "source",
    *SOURCE_TIMING,
    "rate_attr",
    "default_rate",
    "rate_scale",
    "directed",
    "prune",
    "input_format",
    "encoding",
    "decimal",
    "header",
    "ignore_attr",
    "default_period",
    "default_delay",
    "default_loss",
    "period_attr",
    "delay_attr",
    "loss_attr",
    "from_attr",
    "to_attr",
    "transpose",
    "sheet",
    "update_size",
    "cost_attr",
    "delivery_attr",
    "entries",
)
SOLVING = ("method", "tolerance", "max_states")
SAMPLING = ("n", "seed", "confidence", "jobs", "scheduler", "precision")

# In the style of NumPy. A line that is not indented starts an entry.
_ENTRIES = """
nodes : node or list of nodes, optional
    Give rows only for these nodes. Each is an id, a label, or the graph's own node object.
groups : list of lists of nodes, optional
    Give a row for the freshest node of each group.
quorum : int or str, or a list of them, optional
    Give a row for the K-th freshest node. K is a count, a share such as "90%", "majority" or "all".
among : list of nodes, optional
    The nodes that count towards a quorum. By default they are all but the source.
source : node, optional
    The node that makes the updates. Links into it are dropped.
source_rate : number or str, optional
    Updates per unit of time, or inf for a source that is always fresh.
rate_attr : str or int, optional
    The attribute or column that holds the rates. By default it is rate, mu or weight.
default_rate : number or str, optional
    The rate of links that have none.
rate_scale : number or str, optional
    A factor on all link rates.
directed : bool, optional
    Overrides the file or graph. An undirected edge is two links.
prune : bool
    Drop self-loops and the nodes that the source cannot reach, instead of refusing them.
input_format : str, optional
    yaml, json, graphml, gexf, gml, dot, pajek, edgelist, csv, tsv, matrix, mtx or xlsx. By
    default the content tells.
encoding : str, optional
    The text encoding of the file, such as "cp1251".
decimal : {"point", "comma"}, optional
    The decimal mark, where the file leaves it open.
header : bool, optional
    Whether the first row of a table names its columns.
ignore_attr : str or list of str, optional
    Attributes, such as "jitter", that you accept to have left out.
source_period : number or str, optional
    In place of `source_rate`, the fixed time between updates, such as "100ms".
source_interval : str, optional
    In place of `source_rate`, the distribution of that time, such as "uniform(1s, 2s)".
default_period : number or str, optional
    The period, or the distribution of the gaps, of links that have no rate and no period.
default_delay : number or str, optional
    The delay of links that have none: a time, or a distribution.
default_loss : number or str, optional
    The chance of losing a message, such as "1%", on links that have no loss.
period_attr : str or int, optional
    The attribute or column that holds the periods. By default it is period or interval.
delay_attr : str or int, optional
    The attribute or column that holds the delays. By default it is delay.
loss_attr : str or int, optional
    The attribute or column that holds the losses. By default it is loss.
delivery_attr : str or int, optional
    In place of `loss_attr`, the attribute or column with the chance that a message arrives.
entries : {"rate", "period", "delay", "loss", "delivery"}, optional
    What the entries of a matrix are. By default they are rates.
from_attr : str or int, optional
    The column or key that holds each link's sender, by name or by number from 1.
to_attr : str or int, optional
    The column or key that holds each link's receiver.
transpose : bool, optional
    Whether the links of a matrix run from column to row.
sheet : str or int, optional
    The sheet of a workbook, by name or by number from 1.
update_size : str, optional
    The size of an update, such as "1500B". It turns link speeds such as "100Mbit" into rates.
cost_attr : str or int, optional
    For `optimize`, the attribute or column that holds the cost of a unit of rate on each link.
method : {"auto", "recursion", "stages", "sampling"}, optional
    By default the network is solved, unless it is too large or sampling would be much quicker.
tolerance : number or str, optional
    The relative gap allowed between guaranteed bounds. The default is 1e-9.
max_states : int or str, optional
    Solve up to this many states, even if sampling is quicker. The default limit is 5e6.
n : int or str, optional
    The number of samples. The default is 1e6, or fewer on a large network.
seed : int, optional
    Makes the run repeatable. By default one is picked and reported.
confidence : number or str, optional
    The level of the intervals. The default is 0.95.
jobs : int, optional
    The number of threads. By default all cores are used.
scheduler : str, optional
    The address of a Dask scheduler on whose workers to sample.
precision : number or str, optional
    Sample until every mean is known this well, such as "0.1%".
metric : {"age", "version"}
    The age in time (the default), or the number of updates that a node is behind.
gossip : bool
    Add a source that feeds every node, as in the gossip literature.
feed_rate : number or str, optional
    With `gossip`, the source's total rate to all nodes. The default is 1.
spread_rate : number or str, optional
    With `gossip`, each node's total rate to its neighbours. The default is 1.
neighbours : int, optional
    For a ring, the neighbours on each side.
width : int, optional
    The second size of a kind that has two.
degree : int, optional
    For a tree, the children of a node. For a regular graph, its neighbours.
probability : number or str, optional
    For gnp, the chance of each edge.
"""
_ENTRY = re.compile(r"^((\w+) : .*\n(?: .*\n)+)", re.M)

_Parameters = ParamSpec("_Parameters")
_Returned = TypeVar("_Returned")


def documented(function: Callable[_Parameters, _Returned]) -> Callable[_Parameters, _Returned]:
    """Add to a function's docstring the shared keywords that it does not describe itself."""
    if function.__doc__:  # Python drops docstrings if it is asked to optimise.
        text = inspect.cleandoc(function.__doc__)
        entries = {name: entry for entry, name in _ENTRY.findall(_ENTRIES)}
        own = {name for _, name in _ENTRY.findall(text)}
        shared = [name for name in function.__kwdefaults__ or () if name not in own]
        section = "Other Parameters\n----------------\n" + "".join(map(entries.__getitem__, shared))
        function.__doc__ = text.replace("\nReturns\n", f"\n{section}\nReturns\n", 1)
    return function


def analysis(function: Callable[_Parameters, _Returned]) -> Callable[_Parameters, _Returned]:
    """As `documented`. A shared keyword that the function lacks gets a warning, and is dropped."""
    lacking = [
        name for name in (*SOLVING, *SAMPLING) if name not in (function.__kwdefaults__ or ())
    ]

    @wraps(documented(function))
    def call(*positional: Any, **keywords: Any) -> _Returned:
        warn_unused(keywords, lacking, f"in {function.__name__}()")
        return function(
            *positional, **{name: keywords[name] for name in keywords if name not in lacking}
        )

    return call
