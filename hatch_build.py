"""Compiles the reservoir's kernel at installation. Without a working compiler, the installation goes on without it."""

import hashlib
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

_SOURCE = Path("windlab/reservoir/fast/kernel.c")
_FLAGS = ("-O3", "-ffp-contract=fast", "-shared", "-fPIC")


def platform_tag() -> str:
    """The narrowest tag that installers accept on this computer. A manylinux one would promise other computers too."""
    return next(tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if sys.platform == "win32":
            self.app.display_info("windlab has no compiled kernel for Windows, so NumPy will do its work.")
            return
        source = self.root / _SOURCE
        built = source.with_name(f"kernel-{hashlib.sha256(source.read_bytes()).hexdigest()[:12]}.so")
        try:
            compiler = shlex.split(os.environ.get("CC") or "cc")
            subprocess.run([*compiler, *_FLAGS, "-o", built, source], check=True, capture_output=True, timeout=300)
        except (OSError, subprocess.SubprocessError) as error:
            self.app.display_warning(f"windlab's kernel was not compiled, so NumPy will do its work: {error}")
            return
        if version != "editable":  # an editable installation finds it beside the source
            build_data["force_include"][str(built)] = _SOURCE.with_name(built.name).as_posix()
            build_data.update(pure_python=False, tag=f"py3-none-{platform_tag()}")
