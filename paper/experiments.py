"""The three experiments of arXiv:2003.08097: which kinds and rates of noise each one covers."""

from dataclasses import dataclass

from methods import Method, Sizes
from strings import NEW_LETTERS, Noise

# The rates of noise that are tried.
PERCENTS = (0, 0.1, 1, 2, 5, 10, 15, 20)

# The mean sizes over the runs at each noise.
Results = dict[Noise, Sizes]


@dataclass(frozen=True)
class Experiment:
    """One figure and its table: compressed size as the noise varies."""

    # The name of its figure's file.
    name: str
    title: str
    # The paper's name for the written grammar that fits this noise.
    grammar: str
    # The label of the x axis, and the noise at each value on it.
    axis: str
    points: dict[float, Noise]
    # The values of x that get a column in the table.
    tabulated: tuple[float, ...]

    def label(self, method: Method) -> str:
        """The name of `method` in this experiment's legend and table."""
        return self.grammar if method is Method.WRITTEN else method


def by_rate(k: int) -> Experiment:
    """Noise of type `k`, at each rate."""
    points = {percent: Noise(k, percent) for percent in PERCENTS}
    return Experiment(f"type-{k}", f"Type {k} noise", f"G{k}", "noise (%)", points, PERCENTS)


def by_letters() -> Experiment:
    """A fixed rate of noise, drawn from more and more new letters."""
    points: dict[float, Noise] = {k: Noise(k, 0.1) for k in range(1, len(NEW_LETTERS) + 1)}
    return Experiment("type-k", "Type k noise at 0.1%", "Gk", "k", points, (1, 2, 4, 8, 16, 24))


EXPERIMENTS = (by_rate(0), by_rate(1), by_letters())
