"""What a solve returns."""

from dataclasses import dataclass

from tollplan._arrays import Floats


@dataclass(frozen=True, eq=False)
class Flows:
    """One solved assignment, in the order of the network's links."""

    link_flow: Floats  # Car equivalents.
    class_flow: Floats  # (classes, links) Vehicles.
    weighted_flow: Floats  # The same, each vehicle times the mean value of time over its own,
    valued_flow: Floats  # and times its own over the mean. Without a spread all three are one.
    travel_time: Floats
    time_slope: Floats
    total_travel_time: float  # With distance cost, without tolls.
    turn_time: float  # The part of that which is spent in turns.
    benefit_forgone: float  # Of the trips that are not made; below 0 for new ones.
    route_preference: float  # How much longer all routes seem than they are: below 0 with noise.
    external_cost: float  # In time. It is in neither the travel time nor Beckmann's function.
    beckmann: float  # With distance cost, that benefit, preferences and tolls, whatever the weight.
    valued_cost: float  # Social cost without external cost, at each vehicle's own value of time.
    relative_gap: float
    converged: bool
    iterations: int
    gaps: tuple[float, ...]

    @property
    def social_cost(self) -> float:
        """What the planner minimises."""
        travellers_cost = self.total_travel_time + self.benefit_forgone + self.route_preference
        return travellers_cost + self.external_cost
