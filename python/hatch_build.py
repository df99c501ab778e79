"""Builds Skiff with Maven, and puts its launcher and its jars into the wheel."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class JarsHook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root).parent
        # SKIFF_BUILT=1 says that `mvn verify` has just run.
        if not os.environ.get("SKIFF_BUILT"):
            if not (shutil.which("mvn") and (root / "pom.xml").exists()):
                raise SystemExit(
                    "Building Skiff needs its whole source tree, JDK 17 and Maven. "
                    "Install those, or install a wheel, which needs none of them."
                )
            maven = ["mvn", "-B", "-q", "-DskipTests", "-pl", "packaging/distribution", "-am"]
            subprocess.run([*maven, "package"], cwd=root, check=True)
        built = root / "packaging" / "distribution" / "target" / "skiff"
        for part in ("bin", "lib", "LICENSE"):
            build_data["force_include"][str(built / part)] = f"skiff/_distribution/{part}"
        # The jars hold this platform's BLAS.
        platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = f"py3-none-{platform}"
        build_data["pure_python"] = False
