"""Adds the native library to the package. The rest is in pyproject.toml."""
import subprocess
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

try:
    from setuptools.command.bdist_wheel import bdist_wheel
except ImportError:
    from wheel.bdist_wheel import bdist_wheel

BUILD_SCRIPT = Path(__file__).parent / "core" / "native-exports" / "build-library.sh"


class BuildWithCore(build_py):  # type: ignore[misc]
    def run(self) -> None:
        super().run()
        packages = "src" if self.editable_mode else self.build_lib
        subprocess.run(["sh", BUILD_SCRIPT, Path(packages, "partialbayes", "native")], check=True)


class PlatformDistribution(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


class WheelForAnyPython(bdist_wheel):  # type: ignore[misc]
    def get_tag(self) -> tuple[str, str, str]:
        return "py3", "none", super().get_tag()[2]


setup(distclass=PlatformDistribution, cmdclass={"build_py": BuildWithCore, "bdist_wheel": WheelForAnyPython})
