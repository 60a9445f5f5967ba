"""The values that steer the searches of a transfer line."""

from dataclasses import dataclass

from jaxlayout.kernels.tuning import SpaceTuning


@dataclass(frozen=True)
class ProofTuning:
    """The tree search, and how much of it `auto` tries before the beam."""

    short_line: int = 24
    """`auto` first tries for a proof on a line of up to so many elements. On a longer one it only dives."""
    proof_nodes: int = 150_000
    """It gives up that proof after so many nodes."""
    nodes_per_second: int = 20_000
    """Under a time limit it gets no more than this, which leaves the beam about three quarters of the time."""
    dive_nodes: int = 3_000
    """A systematic search can spend long under one early mistake. So a random dive first gets so many nodes,"""
    dive_nodes_per_element: int = 10
    """and so many more for each element."""
    patience: int = 30
    """After this many nodes without getting further, the dive backs up."""
    least_retreat: int = 6
    """It does so by at least this many elements, and now and then by far more."""


PROOF = ProofTuning()


@dataclass(frozen=True)
class GrowthTuning:
    """How a growing line picks the angle of its next element."""

    noise: float = 3.0
    """The range of its random preference among angles, against its pull to the end. More gives more varied lines."""
    berth: float = 2.0
    """A line that nears its end early walls it in. So it keeps this multiple of the root of its remaining span away."""
    berth_weight: float = 2.0
    """What each cell nearer than that counts against an angle."""
    dead_end: float = 1000.0
    """What counts against an angle that leaves the next element no way on: more than all else."""
    narrowing: float = 2.0
    """What counts against it for each way fewer than three."""


GROWTH = GrowthTuning()


@dataclass(frozen=True)
class LineTuning(SpaceTuning):
    """The space of `anneal` and `genetic`. More tries fail less often, and make a step dearer."""

    growth_tries: int = 12
    """How often a random line that is stuck backs up and grows again."""
    crossover_tries: int = 3
    """The cuts that are tried for a child that is whole, and no copy of a parent."""
    mutation_tries: int = 4
    """The swaps that are tried for a mutant that is whole."""
    longest_stretch: int = 16
    """The most elements that an annealing step regrows. More make larger moves."""
    tail_odds: int = 64
    """One annealing step in so many regrows the whole rest of the line, which can also turn the last machine."""
    scatter_weight: float = 4.0
    """Most moves leave the area as it is. So annealing also weighs how widely the elements are scattered."""


LINE = LineTuning()


@dataclass(frozen=True)
class BeamTuning:
    """The beam search, which packs the line into ever smaller frames."""

    words: int = 2**15
    """By default the boards of a beam have about this many words in all, which fit in a core's cache."""
    least_width: int = 16
    """The fewest lines in a beam by default, however large the floor."""
    most_width: int = 1024
    """The most, however small. A wider beam fills a frame more often, and tries fewer frames."""
    frame_tries: int = 8
    """The frames that a round draws, each larger than the last, until one is usable."""
    least_daring: float = 0.01
    """A frame's area lies a share of the way from the best layout's to the least, on a logarithmic scale. A round that
    fails halves the share, down to this."""
    most_daring: float = 0.6
    """A round that succeeds doubles it, up to this."""
    low_weights: tuple[float, ...] = (0.3, 0.0, 0.0, 0.5, -1.0)
    """Each round draws its weights between these and the next, in cells of room: for a side of the room's perimeter,
    for covering a cell one step further from the end, for straying from the end, and for chance. The last, cut to
    between 0 and 1, is how far a line competes only with those at the same cell, which keeps unlikely routes alive."""
    high_weights: tuple[float, ...] = (1.0, 0.15, 2.0, 3.0, 1.5)
    """The upper ends of those ranges."""
    frame_candidates: int = 12
    """A frame is the roomiest of so many boxes. More give roomier frames, and less varied ones."""
    room_noise: float = 0.04
    """A box's free cells count up to this share more or less, so that it is not always the roomiest."""


BEAM = BeamTuning()
