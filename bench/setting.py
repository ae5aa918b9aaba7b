"""What every benchmark is given, and what it gives back."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

from . import simulate
from .trips import Archives

# Markdown, by the name of its place in the docs.
Tables = dict[str, str]

SAMPLES = {"genome": "viruses", "log": "log", "text": "prose"}
SAMPLE_BYTES = 8 * 10**6


@dataclass(frozen=True)
class Setting:
    corpus: Path | None
    cache: Path
    # For data files and plots, which are published beside the page.
    results: Path
    scratch: Path

    @property
    def archives(self) -> Archives:
        return Archives(self.cache / "archives")

    @property
    def kinds(self) -> dict[str, list[Path]]:
        """Groups files named KIND-NAME. Those with no such prefix are `other`."""
        if not self.corpus:
            return {kind: [self.simulated(name, SAMPLE_BYTES)] for kind, name in SAMPLES.items()}
        kinds = defaultdict(list)
        for path in sorted(self.corpus.resolve().rglob("*")):
            if path.is_file() and path.stat().st_size:
                prefix, dash, _ = path.name.partition("-")
                kinds[prefix if dash and prefix.isalpha() else "other"].append(path)
        if not kinds:
            raise SystemExit(f"{self.corpus}: not a folder with files in it")
        return kinds

    def files(self, *kinds: str) -> list[Path]:
        return [path for kind, paths in self.kinds.items() if kind in kinds for path in paths]

    def simulated(self, name: str, size: int) -> Path:
        path = self.cache / "inputs" / f"{name}-{size}"
        if not path.exists() or path.stat().st_size != size:
            path.parent.mkdir(parents=True, exist_ok=True)
            simulate.write(path, simulate.GENERATORS[name], size)
        return path
