"""The values that steer the shared methods. Those that depend on the space are in kernels/tuning.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MemeticTuning:
    """The search behind `auto`: memetic.py and pool.py."""

    pool_size: int = 64
    """The most members of the pool. More keep it varied for longer, and each admission measures more distances."""
    newcomers: int = 128
    """At a meeting, only the best so many ask to enter, which bounds the host's work."""
    radius: float = 0.5
    """The distance that members keep at first, as a share of that between unrelated local optima."""
    pool_sweeps: int = 3
    """With fewer sweeps than this many per item, among each pair of chains, one annealing beats a pool."""
    heat_drift: float = 0.15
    """The logarithm of a child's heat differs from its parent's by up to this, so the pool can find its own heat."""
    refining_range: float = 0.01
    """A refining child's heat lies between the space's least and this share of it."""
    rugged_effort: int = 16
    """The factor on the effort for random data. Where parents have little in common, long annealings beat short
    ones."""
    least_sweeps: int = 10
    """The shortest annealing of a child, however small the budget."""
    most_sweeps: int = 10_000
    """The longest, however large. A larger budget then buys more children."""
    descent_sweeps: int = 3
    """A child's last sweeps descend, so that it ends near a local optimum."""
    all_places: int = 512
    """The chains' own pools have this many places in all, so many chains take little more memory than a few."""
    least_places: int = 4
    """Each has at least so many to draw parents from."""
    shared_rounds: int = 25
    """More chains make longer children, as long as there is time for so many rounds."""
    steps_apart: int = 30_000
    """A chain's steps between two meetings. A meeting takes the host as long as some hundreds of steps."""
    wanted_meetings: int = 50
    """In a short run, chains meet sooner, to allow for so many meetings."""
    least_steps_apart: int = 20_000
    """But between two meetings, all chains together make at least so many steps."""
    least_meetings: int = 5
    """With time for fewer meetings, the chains stay independent."""


MEMETIC = MemeticTuning()


@dataclass(frozen=True)
class AnnealTuning:
    """`anneal`, where the options give no temperatures."""

    hot: float = 1.0
    """The first temperature, as a multiple of the space's greatest heat."""
    warm: float = 0.25
    """The same from a given start. It is lower, to keep the start's outline."""
    cold: float = 0.3
    """The last temperature, as a multiple of the space's least heat. Lower leaves more of the run to detail."""
    round_sweeps: int = 200
    """Float32 tables drift, and are rebuilt after at most this many sweeps."""


ANNEAL = AnnealTuning()


@dataclass(frozen=True)
class TabuTuning:
    """`tabu`."""

    shake: float = 0.6
    """Each round begins at the best layout, shaken by up to this many random changes per item. More keeps less of
    it."""
    round_sweeps: int = 20
    """A round's steps per item. More follow one path further, and return to the best layout less often."""


TABU = TabuTuning()


@dataclass(frozen=True)
class SagaTuning:
    """The fitted cooling of `saga`, in multiples of the spread of the first population's costs."""

    hot: float = 0.1
    """The first temperature. Higher accepts a worse child more often."""
    cold: float = 0.002
    """The last one, at which hardly any worse child is accepted."""


SAGA = SagaTuning()


@dataclass(frozen=True)
class HopfieldTuning:
    """`hopfield`."""

    neurons: int = 2**14
    """By default a chain has as many networks as hold about this many neurons. More give more layouts, more slowly."""
    cost_pull: float = 0.25
    """How hard the cost pulls on the average neuron of an undecided network, against the pull to a permutation."""
    polish_sweeps: int = 10
    """The sweeps of descent that the option `polish` gives each network's layout."""


HOPFIELD = HopfieldTuning()


@dataclass(frozen=True)
class VectorisedTuning:
    """The annealing of a batch's smallest problems, side by side."""

    draws: int = 2048
    """Each column picks among so many random numbers, since a new one would cost half as much as weighing the swap."""
    measuring_sweeps: int = 4
    """The first sweeps descend, and measure the mean cost of a swap at a local minimum."""
    cooling_sweeps: int = 12
    """The length of one cooling. Its last sweep descends."""
    hot: float = 0.25
    """A cooling's first temperature, as a share of that mean cost. Higher forgets more of the cooling before."""
    cold: float = 0.06
    """Its last temperature before the descent."""
    coolings: float = 0.0022
    """A problem is cooled this many times the cube of its bucket. More miss fewer optima, and take longer."""


VECTORISED = VectorisedTuning()


@dataclass(frozen=True)
class SubsetsTuning:
    """When `auto` proves an order by dynamic programming. The time doubles with each item."""

    ample_seconds: float = 3
    """With this time limit or more, and no `iterations`, it proves all that `exact` can: that takes about a second."""
    instant_items: int = 13
    """Otherwise it proves as much as one order of so many items."""


SUBSETS = SubsetsTuning()
