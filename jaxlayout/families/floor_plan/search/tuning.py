"""The values that steer the searches of a floor plan. A "side" is that of a usual department."""

from dataclasses import dataclass

from jaxlayout.kernels.tuning import SpaceTuning


@dataclass(frozen=True)
class FloorPlanTuning:
    """Which coding runs for how long, and the scales that both share."""

    slicing_share: float = 0.75
    """The slicing tree's share of the time, where the free coding follows it."""
    lenient_spare: float = 0.02
    """Where the free coding follows, and the spare floor is over this share of the departments' area, a tree's small
    faults cost little: sizing has room to mend them. With a lower share, more trees pass that it can't mend."""
    many_departments: int = 32
    """From this size to eight times as much, the memetic search turns to fewer and longer annealings."""
    unevenness_power: float = 0.8
    """Temperatures follow how uneven the flows are, to this power, since shapes resist a move even among even flows."""
    least_unevenness: float = 0.05
    """Flows count as at least so uneven, which keeps the temperatures above 0."""
    least_force: float = 0.4
    """Added to the weight of each department's faults, since even one without flow must give way."""


FLOOR_PLAN = FloorPlanTuning()


@dataclass(frozen=True)
class SlicingTuning(SpaceTuning):
    """The slicing tree."""

    heats: tuple[float, float] = (0.03, 0.17)
    """In multiples of `Site.typical_cost`. Higher ones keep less of a child's tree."""
    cooling: float = 0.11
    """A child ends far colder than it began, and so with dearer faults."""
    effort: float = 0.27
    """Children are annealed about twice as long as by default."""
    fillers: float = 0.33
    """Empty leaves for each department, where there is spare floor. More allow more gaps, in a larger tree."""
    mendable: float = 0.1
    """In sides: the greatest fault that a lenient search leaves to sizing."""
    price: float = 1.25
    """A fault's price at the temperature `Site.typical_cost`. Lower lets a hot search cross more invalid plans."""
    price_rise: float = 0.45
    """The price grows as the temperature falls, to this power."""
    strictest: float = 30.0
    """The most that it grows to, and the price of what sizing can't mend when plans are compared."""
    mildest: float = 3.0
    """The price of any fault when plans are compared, so that a clean plan beats one that needs mending."""
    near_nodes: int = 20
    """Half of the targets are among so many nodes around the subtree. Fewer make those moves more local."""
    lendings: int = 6
    """Of sixteen moves, so many lend spare floor where they can."""
    swaps: int = 4
    """Of sixteen others, so many swap two subtrees. The rest regraft one."""
    leaf_swaps: int = 32
    """So many candidates of a leaf's step swap it with another leaf, which keeps the form of the tree."""


SLICING = SlicingTuning()


@dataclass(frozen=True)
class FreeTuning(SpaceTuning):
    """The free coding, whose blocks may overlap at a price."""

    heats: tuple[float, float] = (0.22, 0.8)
    """In multiples of `Site.typical_cost`: where the plan takes shape."""
    cooling: float = 0.022
    """Blocks only come clear of each other far below that heat."""
    effort: float = 2.0
    """Children are few and long, since each is cooled over that whole range."""
    rigid_force: float = 2.0
    """A block of fixed shape can't give way, so it pushes this much harder, and the others settle around it."""
    standing_force: float = 5.0
    """The same for what can't move at all, against the mean department."""
    refining_warmth: float = 0.12
    """The share of the usual temperatures at which a tree's plan is refined. Higher keeps less of it."""
    price: float = 0.085
    """A fault's price at the temperature `Site.typical_cost`. It is low, so that hot blocks pass through each other."""
    price_rise: float = 1.55
    """The price grows as the temperature falls, to this power. Higher parts the blocks sooner."""
    highest_price: float = 40.0
    """The most that it grows to while annealing."""
    mutating_price: float = 10.0
    """Its price in a mutation, which has no temperature."""
    final_price: float = 200.0
    """Its price when plans are compared: the highest, so that an overlap seldom pays."""
    area_share: float = 0.9
    """The weight of an overlap's area, which spreads the blocks evenly."""
    depth_share: float = 0.12
    """The weight of its depth, which drives a small block out of a large one."""
    kind_shares: tuple[float, ...] = (0.28, 0.05, 0.15, 0.3, 0.22)
    """How often each kind of move is made: nudge, jump, beside, swap and reslice."""
    crossing_reach: float = 0.75
    """A child takes from its second parent the blocks within this share of the way from one department to another."""


FREE = FreeTuning()


@dataclass(frozen=True)
class SizingTuning:
    """The cone programs that make exact blocks of a search's boxes."""

    least_gain: float = 1e-4
    """Passes go on while each gains this share of the cost. Lower gives more passes for smaller gains."""
    least_mending: float = 0.1
    """They also go on while each mends this share of the faults."""
    max_passes: int = 6
    """But they end after so many."""
    exact_pairs: int = 600
    """The distances of further pairs are taken as linear, which is exact unless the pair changes sides."""
    fault_price: float = 100.0
    """The price of a broken rule, against flows that add up to 1, so that mending comes first."""


SIZING = SizingTuning()


@dataclass(frozen=True)
class JointTuning:
    """The design of a plan together with its loop. Each share is of the time that is left when its step begins."""

    direct_share: float = 0.06
    """For the first plan, which is for direct trips and only gives a start."""
    first_loop_share: float = 0.15
    """For a loop on that plan, so that the run has a layout early."""
    joint_share: float = 0.88
    """For the joint space, which is the main search."""
    deciding_share: float = 0.8
    """For costing its best plans in full. The rest is left for the loops near the winner's."""
    ring_share: float = 0.7
    """For each fallback: the rings, and a longer search where there is no plan or no loop yet."""
    finalists: int = 96
    """The most plans of the joint search that are costed in full. Its own cost is only an estimate."""
    counted_finalists: int = 6
    """The same under an iteration budget, where no clock cuts the list short."""
    rings: int = 4
    """Where the joint search has no valid plan, so many searches pull the departments into a ring."""
    proved_cells: int = 9
    """Up to this size the host proves a plan's loop as fast as the kernels find one, and needs no compiling."""


JOINT = JointTuning()


@dataclass(frozen=True)
class JointSpaceTuning:
    """The slicing tree with a loop. Its heats and its moves of the tree are those of SLICING."""

    covers: int = 2
    """Empty leaves for each void or fixed block to lie in. More fit around it better, in a larger tree."""
    most_covers: int = 16
    """The most of them in all."""
    least_width: float = 0.2
    """In sides: the loop's least width, which keeps it from shrinking to a line."""
    least_contact: float = 0.1
    """In sides: the least wall that a department shares with the loop for its stations."""
    detour_price: float = 4.0
    """What a unit of detour costs, against a unit of the loop's length. Higher pulls departments onto the loop."""
    steep_length: float = 0.3
    """In sides: the most that the steep first part of a detour adds."""
    force: float = 8.0
    """What a unit of a fault costs, against a unit of the loop's length."""
    warmth: float = 3.0
    """In sides: the scale of the temperatures."""
    steepness: float = 4.0
    """Even a slight miss needs a real detour: its price rises this much faster at first."""
    station_turn: int = 5
    """One step in so many moves stations. The others change the tree."""
    tilt: float = 0.1
    """Most moves leave the peak load as it is. The mean load has this weight, which tilts those plateaus."""


JOINT_SPACE = JointSpaceTuning()
