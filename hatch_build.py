"""Compiles the reservoir's kernel at installation. Without a working compiler, the installation goes on without it."""

import hashlib
import os
import shlex
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_SOURCE = Path("windlab/reservoir/fast/kernel.c")
_FLAGS = ("-O3", "-ffp-contract=fast", "-shared", "-fPIC")


class KernelHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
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
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
