"""Adds the native library to the package. The rest is in pyproject.toml."""
import os
import shutil
import subprocess
import sys
from pathlib import Path

import setuptools
from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

BUILD_SCRIPT = Path(__file__).parent / "core" / "native-exports" / "build-library.sh"

# A folder of libraries that are already built, perhaps for another system. --plat-name then gives the wheel's tag.
BUILT_LIBRARIES = os.environ.get("PARTIALBAYES_BUILT_LIBRARIES")

# From version 77 setuptools wants an SPDX expression, which Debian 12's refuses.
LICENSE_FIELD = "license_expression" if int(setuptools.__version__.split(".")[0]) >= 77 else "license"


class BuildWithCore(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        packages = "src" if self.editable_mode else self.build_lib
        target = Path(packages, "partialbayes", "native").resolve()
        if BUILT_LIBRARIES:
            shutil.rmtree(target, ignore_errors=True)
            shutil.copytree(BUILT_LIBRARIES, target)
        elif sys.platform == "linux":
            subprocess.run(["sh", BUILD_SCRIPT, target], check=True)
        else:
            sys.exit("partialbayes builds from source on Linux only. Install the wheel for this system.")


class PlatformDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]

    def run(self) -> None:
        # Debian 12's setuptools misspells its default pattern for NOTICE, and no setting suits both it and the newest.
        self.distribution.metadata.license_files = ["LICENSE", "NOTICE"]
        super().run()


setup(
    distclass=PlatformDistribution,
    cmdclass={"build_py": BuildWithCore, "bdist_wheel": WheelForAnyPython},
    **{LICENSE_FIELD: "MIT"},
)
