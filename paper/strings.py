"""The paper's data: the 20th Fibonacci string with noise, and the grammars that describe it."""

import math
import random
from dataclasses import dataclass

ORDER = 20
NEW_LETTERS = "cdefghijklmnopqrstuvwxyz"


def fibonacci(order: int) -> str:
    """The Fibonacci string F(order), where F(0) = "b", F(1) = "a" and F(n) = F(n-1) F(n-2)."""
    shorter, longer = "b", "a"
    for _ in range(order - 1):
        shorter, longer = longer, longer + shorter
    return longer


CLEAN = fibonacci(ORDER)


@dataclass(frozen=True)
class Noise:
    """Noise in `percent` of the letters. Type 0 swaps a and b; type k puts in one of k new ones."""

    k: int
    percent: float

    @property
    def count(self) -> int:
        """How many letters are changed."""
        return round(len(CLEAN) * self.percent / 100)

    def replacements(self, letter: str) -> str:
        """The letters that may replace `letter`."""
        return NEW_LETTERS[: self.k] or "ab".replace(letter, "")

    def string(self, run: int) -> bytes:
        """The noisy string that `run` seeds."""
        rng = random.Random(f"{self.k} {self.percent} {run}")
        letters = list(CLEAN)
        for at in rng.sample(range(len(letters)), self.count):
            letters[at] = rng.choice(self.replacements(letters[at]))
        return "".join(letters).encode()

    def entropy(self) -> float:
        """The bytes that it takes to say which letters changed, and into what."""
        return math.log2(math.comb(len(CLEAN), self.count) * max(self.k, 1) ** self.count) / 8

    def grammar(self) -> str:
        """The paper's grammar G0 or Gk for this noise, weighted with the true rate."""
        lines = [f"V{i} -> V{i - 1} V{i - 2}" for i in range(ORDER, 1, -1)]
        rate = self.percent / 100
        for head, letter in ("V1", "a"), ("V0", "b"):
            others = self.replacements(letter)
            lines.append(f"{head} -> '{letter}' [{1 - rate}]")
            lines += [f"{head} -> '{other}' [{rate / len(others)}]" for other in others]
        return "\n".join(lines)
