import doctest
import importlib
import pkgutil
import re

import raystab


def test_the_docstrings_examples():
    modules = [
        importlib.import_module(f"raystab.{each.name}")
        for each in pkgutil.iter_modules(raystab.__path__)
        if each.name[0] == "_"
    ]
    results = [doctest.testmod(module) for module in [raystab, *modules]]
    assert sum(each.failed for each in results) == 0
    assert sum(each.attempted for each in results) > 30


def test_the_manuals_examples(root, monkeypatch):
    monkeypatch.chdir(root)
    pages = [root / "README.md", *(root / "docs").glob("*.md")]
    blocks = [block for page in pages for block in re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)]
    assert len(blocks) >= 3
    for block in blocks:
        assert "assert" in block
        exec(block, {})


def test_every_public_name_is_documented():
    for name in set(raystab.__all__) - {"__version__", "FEATURES"}:
        assert getattr(raystab, name).__doc__, name
