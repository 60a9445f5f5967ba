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
    start_share: float = 0.2
    """For refining a start that breaks a rule, where a tree follows that can't begin from it."""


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
class PackingTuning:
    """The search for any valid plan, where the usual one finds none. Fitted on made-up halls that are 96% full."""

    trial_share: float = 0.25
    """The usual search gives way if it has no valid plan after this share of the time."""
    most_departments: int = 64
    """A larger plan is one long annealing, whose blocks only come clear at its end. So it never gives way."""
    flows: float = 0.1
    """What the flows and the costs of moving count. With all, it buys short ways with floor that the hall lacks."""
    warmth: float = 0.5
    """In sides: the scale of its temperatures, which the flows no longer give."""
    shares: tuple[float, ...] = (0.25, 0.5, 1.0)
    """Of the time left, for one attempt after another. An attempt mostly succeeds only as it ends, so short ones come
    first, and leave time to refine their plan."""
    second_share: float = 0.7
    """Of the time left after packing, for the usual search again, whose plans are far cheaper if it finds any."""


PACKING = PackingTuning()


@dataclass(frozen=True)
class RearrangingTuning:
    """The host's search among the arrangements of a few machines, after `auto`."""

    most_departments: int = 8
    """That can move. A plan's changes grow with the square of this, and each takes a sizing."""
    most_things: int = 32
    """Departments and voids together. More make each sizing slow."""
    time_share: float = 0.5
    """Of a time limit. The kernels have the outline of so small a plan almost at once."""
    plans: int = 6
    """It tries the changes of so many plans, the cheapest first."""
    iterations_per_sizing: int = 100
    """Under an iteration budget, it makes one sizing for every so many."""
    usual_sizings: int = 300
    """Without any budget it makes so many, which take a second or two."""


REARRANGING = RearrangingTuning()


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
    seconds: float = 0.5
    """Kept back from a time limit for the last sizing of 100 departments. It grows with the square of the size."""
    most_kept_back: float = 0.25
    """But no more than this share of the time, since sizing can't make up for a search that was too short."""
    passing_seconds: float = 0.35
    """While the search goes on, one sizing may take this long. It takes a core from the search."""
    passing_share: float = 0.1
    """Or this share of the time so far, so that a long run on a large plan has sized plans on its way."""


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


@dataclass(frozen=True)
class LatticeTuning(SpaceTuning):
    """The lattice coding. A step is a whole sweep. Prices and shares were fitted on made-up halls of 10 to 24."""

    heats: tuple[float, float] = (0.1, 0.45)
    """In multiples of `Site.typical_cost`: from where a plan keeps its aisles to where it forgets them."""
    cooling: float = 0.05
    """A child ends cold enough for its last overlaps to go."""
    effort: float = 3.0
    """Children get some hundreds of sweeps. Longer ones did no better than more of them."""
    haste: float = 0.02
    """A step is so long that the chains can meet after far fewer."""
    usual_size: int = 40
    """With more departments the heats fall in step, since there is no time to sort a plan anew."""
    trial_share: float = 0.2
    """Where no first plan is valid, the search has this share of the time to find one before it turns to packing."""
    packing_flows: float = 0.01
    """What the flows count while packing. With more, it buys short ways with floor that the hall doesn't have."""
    packing_force: float = 0.3
    """The weight of every fault while packing. Lower lets blocks pass through each other for longer."""
    price: float = 0.62
    """A fault's price at the temperature `Site.typical_cost`. It is higher than in the free coding, because blocks
    that pass through each other also pass through the aisles."""
    price_rise: float = 1.42
    """The price grows as the temperature falls, to this power."""
    highest_price: float = 500.0
    """The most that it grows to. In a large hall, a block gains much by landing on another far away."""
    mutating_price: float = 30.0
    """Its price in a mutation, which has no temperature."""
    final_price: float = 50.0
    """Its price when plans are compared."""
    any_fault: float = 0.3
    """When plans are compared, any fault at all costs this many `Site.typical_cost` for each department."""
    area_share: float = 0.25
    """The weight of an overlap's area, which spreads the blocks evenly."""
    depth_share: float = 0.09
    """The weight of its depth, which drives a small block out of a large one."""
    miss_share: float = 1.4
    """The weight of the distance by which a block misses an aisle."""
    least_force: float = 0.13
    """Added to the weight of each department's faults, since even one without flow must give way."""
    rigid_force: float = 2.0
    """A footprint can't give way, so it pushes this much harder."""
    aisle_force: float = 4.0
    """How hard an aisle pushes, against the mean department. Lower leaves more aisles that run through blocks."""
    standing_force: float = 5.0
    """The same for what can't move."""
    aisle_price: float = 0.01
    """In sides of a usual department's travel: what an aisle must save. Higher gives fewer aisles, at a higher cost."""
    length_price: float = 0.003
    """The same for each unit of its length, which cuts back dead ends."""
    frontage: float = 0.5
    """In half widths of an aisle: how far a stop keeps from its block's corner. The model allows the very corner,
    where half of the vehicle would face nothing."""
    kind_shares: tuple[float, ...] = (0.08, 0.04, 0.06, 0.34, 0.12, 0.1, 0.26)
    """How often a block step nudges, jumps, goes beside, swaps, reslices, settles and fills a gap."""
    shoves: float = 0.2
    """In a sweep, for each department. One costs as much as three block steps."""
    shove_shares: tuple[float, ...] = (0.33, 0.12, 0.13, 0.34, 0.2, 0.06)
    """The odds of a shift, a reshaping, an insertion, and of moving an aisle's end, adding one and dropping one."""
    shove_heat: float = 0.5
    """The share of the temperature at which shoves are judged. A hot network falls apart before the blocks do."""
    mutating_steps: tuple[int, int] = (4, 2)
    """The block steps and the shoves of a mutation."""
    crossing_reach: float = 0.6
    """A child takes from its second parent the blocks within this share of the way from one department to another."""


LATTICE = LatticeTuning()


@dataclass(frozen=True)
class AisleTreeTuning(SpaceTuning):
    """The slicing tree with aisles. Prices and shares were fitted on made-up halls of 18 to 40."""

    heats: tuple[float, float] = (0.22, 1.1)
    """In multiples of `Site.typical_cost`. The network takes shape at the upper end, and the order at the lower."""
    cooling: float = 0.08
    """A child ends far colder than it began."""
    effort: float = 4.0
    """A step weighs one move and not 64, so children need many sweeps."""
    most_departments: int = 96
    """Larger halls need more aisles than the kernels hold, and more steps than a usual budget has."""
    time_shares: tuple[float, float] = (0.2, 0.8)
    """Its least and greatest share of the time. The lattice has the rest."""
    share_per_department: float = 0.035
    """Between those, the share grows with the size: a small tree is soon solved, and the lattice gains most there."""
    finalists: int = 8
    """The trees that the lattice begins from."""
    refining_warmth: float = 0.4
    """The share of its usual heats at which the lattice refines them. Higher keeps less of a tree."""
    price: float = 0.5
    """A fault's price at the temperature `Site.typical_cost`."""
    price_rise: float = 0.45
    """The price grows as the temperature falls, to this power."""
    highest_price: float = 30.0
    """The most that it grows to."""
    final_price: float = 5.0
    """Its price when plans are compared. With less, trees win that are too slim for polishing to mend."""
    broken_factor: float = 1.1
    """When plans are compared, one that polishing can't mend at all costs this many times as much."""
    least_force: float = 0.8
    """Added to the weight of a block that is too slim. A full hall has no room to mend even one without flow."""
    shut_in: float = 0.44
    """In sides: the fault of a block without an aisle."""
    too_wide: float = 0.8
    """The weight, for each department, of the width by which a plan is wider than the hall."""
    mendable_width: float = 0.001
    """Polishing can take out this much of it, in the kernels' unit of length."""
    network_share: float = 0.47
    """The weight of the faults that the lattice's own costing finds."""
    hope: float = 0.35
    """In `Site.typical_cost`: a move is costed in full unless its rough cost is worse than allowed by so much."""
    aisle_hope: float = 0.005
    """For a move that adds an aisle, also this share of the cost, since the rough cost knows no short cuts."""
    kind_shares: tuple[float, ...] = (0.32, 0.2, 0.1, 0.12, 0.14, 0.09, 0.03)
    """How often each kind of move in aisle_tree/moves.py is made."""
    first_aisles: float = 0.4
    """The share of a random tree's cuts that are aisles."""
    crossing_share: float = 0.85
    """The share of children with two parents. The others only anneal one again."""


AISLE_TREE = AisleTreeTuning()


@dataclass(frozen=True)
class SketchingTuning:
    """The host's first plans, and its polishing of a search's plans."""

    sketches: int = 8
    """First plans for the lattice, each with aisles of its own."""
    time_share: float = 0.1
    """Under a time limit there are fewer, if they would take more than this share of it."""
    depths: tuple[float, float] = (0.8, 1.7)
    """In sides: how deep the rows are that their aisles are laid out for."""
    front_price: float = 1.0
    """In a row's depth: the floor that a unit of a block's front on an aisle is worth. Higher makes deeper blocks."""
    passes: int = 3
    """Of polishing. Each finds the routes and the order of each pair anew."""
    near_miss: float = 0.05
    """In half widths of an aisle: a stop or a junction that is missed by no more counts, and is made good."""
    length_price: float = 0.05
    """Of the mean aisle's length, against flows that add up to 1. Blocks can close up around a short one."""
    gravity: float = 0.002
    """Draws all blocks down and to the left, against flows that add up to 1. So those that are free to drift close
    up, and the spare floor stays in one piece."""
    rest: float = 20.0
    """During a search, polishings are this many times further apart than one takes."""
    most_departments: int = 96
    """A larger plan takes too long to polish."""
    most_things: int = 400
    """The same for its departments, obstacles and columns together."""


SKETCHING = SketchingTuning()
