"""Puts the shared library into the wheel, with cffi's reading of raystab.h.

Cargo builds the library, unless RAYSTAB_LIBRARY names one that was built from the same source.
"""

import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from cffi import FFI
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY = {"win32": "raystab.dll", "darwin": "libraystab.dylib"}.get(sys.platform, "libraystab.so")


def built_library(root: Path) -> Path:
    if given := os.environ.get("RAYSTAB_LIBRARY"):
        return Path(given).resolve(strict=True)
    if not shutil.which("cargo"):
        raise RuntimeError("raystab is written in Rust, and cargo is not on the PATH: install Rust, or use a wheel")
    target = root / os.environ.get("CARGO_TARGET_DIR", "target") / "wheel"
    command = [
        "cargo",
        "rustc",
        "--locked",
        "--release",
        "--lib",
        "--crate-type",
        "cdylib",
        "--target-dir",
        str(target),
    ]
    subprocess.run([*command, "--", "-Cstrip=symbols"], cwd=root, check=True)
    return target / "release" / LIBRARY


def declarations(header: str) -> str:
    """cffi has no preprocessor, and reads only the definitions of numbers. The library itself tells its features."""
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    return re.sub(r"(?m)^#(?!define (?!RAYSTAB_HAS_)\w+ \d).*$", "", header)


class NativeLibrary(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        self.scratch = tempfile.TemporaryDirectory()
        # An editable install reads the package where it lies.
        folder = root / "bindings/python/raystab" if version == "editable" else Path(self.scratch.name)
        ffi = FFI()
        ffi.cdef(declarations((root / "include/raystab.h").read_text()))
        ffi.set_source("raystab._declarations", None)
        ffi.emit_python_code(str(folder / "_declarations.py"))
        shutil.copy(built_library(root), folder / LIBRARY)
        if version != "editable":
            build_data["force_include"] |= {str(path): f"raystab/{path.name}" for path in folder.iterdir()}
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
