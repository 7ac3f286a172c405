"""Runs the programs in cpp/, and holds their figures to targets."""

import os
import subprocess
import tomllib
from pathlib import Path

from .programs import CACHE, ROOT, program
from .workloads import workload_file

Figures = dict[str, float]

HELD = tomllib.loads((ROOT / "benches/held.toml").read_text())
# A held ratio may fall to this share of its record, since runs differ by about that much.
HELD_SHARE = 0.8
# Peers that round differ from raystab on near ties. One that differs more often than this is not doing the same job.
LEAST_AGREEMENT = 90


def figures_of(*command: object, environment: dict[str, str] | None = None) -> Figures:
    output = subprocess.check_output(list(map(str, command)), text=True, env=environment)
    return {name: float(value) for name, value in map(str.split, output.splitlines())}


def least_of(figures: Figures, job: str, among: str = "") -> tuple[str, float]:
    """The peer with the least figure for a job, of those whose names start with `among`, and that figure."""
    peers = {
        name.removeprefix(f"{job}."): value for name, value in figures.items() if name.startswith(f"{job}.{among}")
    }
    peers.pop("raystab", None)
    return min(peers.items(), key=lambda peer: peer[1])


class Bench:
    def __init__(self, library: Path) -> None:
        self.root = ROOT
        self.cache = CACHE
        self.library = library
        self.missed: list[str] = []

    def run(self, name: str, mode: str, *workloads: str) -> Figures:
        return self.ask(name, mode, *(workload_file(self.cache, each) for each in workloads))

    def ask(self, name: str, *words: object, level: str = "") -> Figures:
        """A level holds raystab and Embree to those vector instructions."""
        # raystab and Embree ask for huge pages themselves. The tunable gives them to the other peers too.
        settings = {"LD_LIBRARY_PATH": str(self.library.parent), "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
        settings |= {"RAYSTAB_SIMD": level} if level else {}
        return figures_of(program(name, self.library), *words, environment=os.environ | settings)

    def race(self, label: str, figures: Figures, job: str, target: float | None = None, unit: str = "ns") -> None:
        """Holds raystab's lead over a job's quickest peer to a target, or else to the label's ratio in held.toml."""
        peer, time = least_of(figures, job)
        ours = figures[f"{job}.raystab"]
        if target is None:
            target = float(f"{HELD_SHARE * HELD.get(label, 0):.2g}")
        self.at_least(f"{label} against {peer} ({ours:.4g} {unit})", time / ours, target)

    def beside(self, figures: Figures, job: str, *families: str) -> None:
        """Shows the lead over other peers, for each the quickest whose name starts so."""
        for peer, time in (least_of(figures, job, family) for family in families):
            self.show(f"    against {peer}", time / figures[f"{job}.raystab"])

    def check_answers(self, figures: Figures, least: float = LEAST_AGREEMENT) -> None:
        worst, share = least_of(figures, "agreeing")
        self.at_least(f"    % of answers that agree, at worst ({worst})", share, least)

    def show(self, label: str, value: float, remark: str = "") -> None:
        print(f"{label:76} {value:11.3f}  {remark}", flush=True)

    def at_least(self, label: str, value: float, target: float) -> None:
        self.judge(label, value, f">= {target}", value >= target)

    def at_most(self, label: str, value: float, target: float) -> None:
        self.judge(label, value, f"<= {target}", value <= target)

    def judge(self, label: str, value: float, target: str, is_met: bool) -> None:
        self.show(label, value, f"{target:8}{'' if is_met else ' MISSED'}")
        if not is_met:
            self.missed.append(label)
