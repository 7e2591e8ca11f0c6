"""The constants of the search. The unit of cost is a visit: the first plan's transport cost per stop."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Tuning:
    # Which move. What the first three shares leave goes to rescheduling a cluster.
    reroute_share: float = 0.2
    ends_share: float = 0.03
    route_share: float = 0.07
    close_share: float = 0.3  # of the route moves: empty the route, rather than move it to another day
    string_share: float = 0.6  # of the clusters: strings of stops, rather than nearest neighbours
    reroute_size: int = 15
    string_size: int = 15
    near_routes: int = 8  # a day with more routes is searched through the retailer's neighbours
    far_share: float = 0.0  # of the strings: the next is taken from anywhere
    overload_share: float = 0.0  # of the moves: begin on an overloaded route
    cluster_size: int = 7
    route_size: float = 10.0  # a longer route is moved less often, in proportion

    mix_share: float = 0.05  # of all moves, in a mixed fleet: first put the route on another type of truck
    exact_share: float = 0.1  # of all moves, with breaks: offers are checked in full, not by an estimate

    # Noise on a reinsertion, so that it does not always undo the removal.
    blink: float = 0.01  # chance of overlooking a position
    lenient_share: float = 0.5  # of the moves: overload is offered at as little as `lenience` times its penalty
    lenience: float = 0.04
    priced_share: float = 0.5  # of the moves: volume pays its route's shadow price, up to `price_cap` penalties
    price_cap: float = 0.2
    opening_share: float = 0.12  # of the moves: one day's unused truck is offered cheap
    toll_share: float = 0.12  # of the moves: each day gets a random toll, within a range of `toll` visits
    toll: float = 1.0
    share_discount: float = 0.7  # the most by which detours are offered cheap, where retailers are cut into shares

    # Which moves are worth improving further.
    two_opt_margin: float = 1.0  # run 2-opt on a move up to this many visits above the acceptance threshold
    skip_same: float = 0.5  # chance of not balancing a move that left the routes as they were

    # The penalty on overload is steered so that half of the time the overload is within the slack.
    penalty_step: float = 0.01
    slack: float = 0.005  # of the volume shipped, at the start
    slack_until: float = 0.9  # progress

    # Cooling. Effort is iterations for each retailer.
    trial: float = 0.01  # progress spent on a first plan, and on measuring the pace
    hot: float = 1.0
    cold: float = 0.02
    full_effort: float = 500.0  # with less, start cooler: there is no time to recover from a hot start

    # Several chains start, and the costlier ones are dropped between `cull_from` and `cull_to`.
    chain_effort: float = 50.0  # times the retailers: a larger problem gains more from one long chain
    most_chains: int = 32  # per thread
    cull_from: float = 0.25  # progress
    cull_to: float = 0.6
    forgetting: float = 0.3  # weight of the newest cost in the mean by which chains are compared

    def for_fixed_loads(self) -> "Tuning":
        """Where no retailer has a choice of day or level, so that only routing is left."""
        return replace(
            self,
            reroute_share=0.96,
            ends_share=0.02,
            route_share=0.01,
            toll_share=0.0,
            skip_same=0.0,
            far_share=0.05,
            overload_share=0.05,
            lenient_share=0.2,
            near_routes=20,
            hot=1.5,
            reroute_size=20,
            string_size=10,
        )

    def chains(self, effort: float, retailers: int) -> int:
        return int(min(max(effort / (self.chain_effort * max(retailers, 10)), 1), self.most_chains))

    def survivors(self, entrants: int, progress: float) -> int:
        return round(entrants ** (1 - max(progress - self.cull_from, 0) / (self.cull_to - self.cull_from)))

    def heat(self, effort: float, progress: float) -> float:
        hot = max(self.hot * min(effort / self.full_effort, 1) ** 0.5, self.cold)
        return float(hot * (self.cold / hot) ** progress)

    def slack_at(self, progress: float) -> float:
        return self.slack * max(1 - progress / self.slack_until, 0) ** 2
