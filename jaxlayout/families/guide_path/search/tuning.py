"""The values that steer the searches of a guide path."""

from dataclasses import dataclass

from jaxlayout.kernels.tuning import SpaceTuning


@dataclass(frozen=True)
class GuidePathTuning:
    """Which steps a method takes, and their shares of the time that is left."""

    quick_proof_cells: int = 12
    """Up to this size a proof needs no head start from the heuristics, and `auto` tries one."""
    quick_proof_corners: int = 64
    """The most corners for that, since stations can stand at each."""
    quick_proof_nodes: int = 20_000
    """`auto` gives up that proof after so many nodes."""
    quick_nsh_cells: int = 40
    """Up to this size `auto` and `exact` run `nsh` too. Its neighbours grow with the cube of the cells."""
    colony_share: float = 0.3
    """For the shortest loop, where it is only a start."""
    aimed_colony_share: float = 0.7
    """For the shortest loop, where it is the aim."""
    descent_share: float = 0.3
    """For the descents of `auto`."""


GUIDE_PATH = GuidePathTuning()


@dataclass(frozen=True)
class ColonyTuning:
    """The ants that look for the shortest loop."""

    evaporation: float = 0.3
    """Each generation moves the pheromone this share of the way to its best loop. Higher converges sooner."""
    least_pheromone: float = 0.02
    """What a cell outside that loop keeps, so that ants still try it."""
    patience: int = 4
    """A colony ends after so many generations without a better ant."""
    cells_per_colony: int = 12
    """The search ends after one colony for so many cells has failed to find a shorter loop."""
    reach_appeal: float = 1.0
    """An ant's appetite for each cell newly reached, as a logarithm of odds."""
    length_dread: float = 4.0
    """The same against a cell's worth of length. Higher makes ants greedier for a short loop."""
    shortening: tuple[int, float] = (15, 0.12)
    """How an ant then shortens its loop: the sweeps and the heat of `reshaped`."""


COLONY = ColonyTuning()


@dataclass(frozen=True)
class RegionTuning:
    """Reshaping the region inside a loop. Prices are multiples of `FloorArrays.cell_length`."""

    first_price: float = 0.25
    """The price of a fault at first. It is low, so that the region can pass through invalid shapes."""
    last_price: float = 3.0
    """Its price at the end. It is high, so that the region ends as a valid one."""


REGION = RegionTuning()


@dataclass(frozen=True)
class StationTuning:
    """Placing the stations on a given loop."""

    tilt: float = 0.1
    """Most moves leave the peak as it is. Giving the mean load this weight tilts those plateaus."""
    cooling_sweeps: int = 10
    """The thorough search cools this many sweeps at a time."""
    heat: float = 0.15
    """Each cooling begins at this share of a mean cell's flow. Higher keeps less of the stations' places."""


STATIONS = StationTuning()


@dataclass(frozen=True)
class DescentTuning:
    """The descents from a loop to its neighbours: `insh`, `nsh` and those of `auto`."""

    brief_coolings: int = 1
    """Thorough placing cools every loop's stations a little, to rank the loops."""
    finalists: int = 4
    """Then it takes the best so many,"""
    final_coolings: int = 40
    """and cools theirs at length."""
    shortlist: int = 16
    """How many neighbours, the best by the approximation, a screened descent costs in full. More miss fewer gains."""
    moving_share: float = 0.8
    """The share of its time in which `insh` moves the loop. It leaves the rest for the stations."""


DESCENT = DescentTuning()


@dataclass(frozen=True)
class ScreeningTuning:
    """A loop in a few milliseconds, for comparing many block layouts. More of each is slower and better."""

    ants: int = 32
    """The ants of a generation."""
    generations: int = 3
    """The generations of the one colony."""
    neighbours: int = 256
    """The likeliest 3-cell neighbours that a wide search also tries."""


SCREENING = ScreeningTuning()


@dataclass(frozen=True)
class GuidePathSpaceTuning(SpaceTuning):
    """The space of a loop with its stations."""

    mending_tries: int = 12
    """Further flips that a move may try, to make a feasible loop of its first. More waste fewer moves, at dearer
    steps."""
    sweeps_per_reversal: int = 8
    """The loop is turned round about once in so many sweeps."""
    barrier_cells: float = 0.5
    """The barrier is this many cells' share of the cost, and so scales all temperatures."""
    station_heat: float = 0.3
    """Stations are kept cooler than the loop, or their noise would drown the differences between loops."""
    shaking: tuple[int, float] = (10, 0.25)
    """How a random loop is shaken: the sweeps and the heat of `reshaped`."""
    repair: tuple[int, float] = (4, 0.05)
    """How a child is repaired: briefly and cold, so that it keeps what it inherited."""


GUIDE_PATH_SPACE = GuidePathSpaceTuning()
