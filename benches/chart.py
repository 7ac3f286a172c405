"""Draws docs/first-hits.svg from the tables of docs/performance.md, so that each figure is written once."""

import math
import re
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"
# Where 1× lies, the width of a factor of ten, and the height of a row.
LEFT, DECADE, STEP = 310, 170, 20


def first_hits(page: str, heading: str) -> list[tuple[str, str, str]]:
    """The scenes of a section whose first figure is a race, each with its ratio and its peer."""
    section = page.split(f"## {heading}\n")[1].split("\n#")[0]
    return re.findall(r"(?m)^\| (\w[^|]*?) \| \**([\d.]+)×\** ([A-Za-z ]+) \(", section)


def main() -> None:
    page = (DOCS / "performance.md").read_text()
    bars = first_hits(page, "Everyday scenes") + first_hits(page, "Long primitives")
    bottom = 40 + STEP * len(bars)
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    parts.append(
        '<text x="10" y="20" font-weight="bold">First hits: times as fast as the quickest peer, on one thread</text>'
    )
    for power in range(3):
        x = LEFT + DECADE * power
        parts.append(f'<path d="M{x} 32V{bottom}" stroke="#ccc"/>')
        parts.append(f'<text x="{x}" y="{bottom + 14}" text-anchor="middle">{10**power}×</text>')
    for row, (name, ratio, peer) in enumerate(bars):
        y, length = 46 + STEP * row, DECADE * math.log10(float(ratio))
        parts.append(f'<text x="{LEFT - 55}" y="{y + 4}" text-anchor="end">{name}</text>')
        parts.append(
            f'<path d="M{LEFT} {y}h{length:.1f}" stroke-width="13" stroke="{"#2b7bba" if length > 0 else "#d40"}"/>'
        )
        parts.append(f'<text x="{LEFT + max(length, 0) + 5:.1f}" y="{y + 4}">{ratio}× {peer}</text>')
    size = f'width="{LEFT + 2 * DECADE + 140}" height="{bottom + 24}" font-family="sans-serif" font-size="12"'
    (DOCS / "first-hits.svg").write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" {size}>\n' + "\n".join(parts) + "\n</svg>\n"
    )


if __name__ == "__main__":
    main()
