"""The paper's three experiments."""

from dataclasses import dataclass

from methods import Method, Sizes
from strings import NEW_LETTERS, Noise

PERCENTS = (0, 0.1, 1, 2, 5, 10, 15, 20)

# The mean sizes over the runs at each noise.
Results = dict[Noise, Sizes]


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    grammar: str
    axis: str
    points: dict[float, Noise]
    tabulated: tuple[float, ...]

    def label(self, method: Method) -> str:
        return self.grammar if method is Method.WRITTEN else method


def by_rate(k: int) -> Experiment:
    points = {percent: Noise(k, percent) for percent in PERCENTS}
    return Experiment(f"type-{k}", f"Type {k} noise", f"G{k}", "noise (%)", points, PERCENTS)


def by_letters() -> Experiment:
    points: dict[float, Noise] = {k: Noise(k, 0.1) for k in range(1, len(NEW_LETTERS) + 1)}
    return Experiment("type-k", "Type k noise at 0.1%", "Gk", "k", points, (1, 2, 4, 8, 16, 24))


EXPERIMENTS = (by_rate(0), by_rate(1), by_letters())
