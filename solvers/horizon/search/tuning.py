"""The constants of the search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    reroute_share: float = 0.3
    ends_share: float = 0.03
    route_share: float = 0.04
    close_share: float = 0.3
    string_share: float = 0.5
    reroute_size: int = 15
    cluster_size: int = 10
    route_size: float = 10.0
    blink: float = 0.01
    lenience: float = 0.02
    lenient_share: float = 0.5
    priced_share: float = 0.5
    price_cap: float = 0.2
    opening_share: float = 0.1
    toll_share: float = 0.2
    toll: float = 1.0
    untangle_margin: float = 1.0
    skip_same: float = 0.9
    penalty_step: float = 0.004
    feasible_share: float = 0.5
    trial: float = 0.01
    hot: float = 1.0
    cold: float = 0.02
    full_effort: float = 500.0
    chain_effort: float = 3000.0
    cull_from: float = 0.25
    cull_to: float = 0.6

    def chains(self, effort: float) -> int:
        return int(min(max(effort / self.chain_effort, 1), 16))

    def survivors(self, entrants: int, progress: float) -> int:
        return round(entrants ** (1 - max(progress - self.cull_from, 0) / (self.cull_to - self.cull_from)))

    def heat(self, effort: float, progress: float) -> float:
        hot = max(self.hot * min(effort / self.full_effort, 1) ** 0.5, self.cold)
        return float(hot * (self.cold / hot) ** progress)
