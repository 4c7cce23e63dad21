"""Checks a wheel's tag against its libraries' own headers and symbols. Usage: inspect_wheel.py WHEEL HEADER.

It needs LLVM's tools on the PATH.
"""
import hashlib
import re
import struct
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from packaging.metadata import Metadata

GLIBC_LIBRARY = r"lib(c|m|dl|rt|pthread)\.so\.\d|ld-linux-.*"
WINDOWS_LIBRARY = r"(advapi32|bcrypt|kernel32|ntdll|ole32|api-ms-win-crt-.*)\.dll"
ELF_MACHINES = {"x86_64": "EM_X86_64", "aarch64": "EM_AARCH64"}


def found(pattern: str, *command: str | Path) -> list[str]:
    return re.findall(pattern, subprocess.check_output(command, text=True), re.MULTILINE)


def exports_on_linux(library: Path, tag: str) -> list[str]:
    _, major, minor, machine = tag.split("_", 3)
    assert found(r"Machine: (\w+)", "llvm-readobj", "--file-headers", library) == [ELF_MACHINES[machine]]
    assert not found(r"RPATH|RUNPATH", "llvm-readelf", "--dynamic", library)
    needed = found(r"NEEDED.*\[(.*)\]", "llvm-readelf", "--dynamic", library)
    assert all(re.fullmatch(GLIBC_LIBRARY, name) for name in needed), needed

    versions = found(r"@(\S+)", "llvm-nm", "--dynamic", "--undefined-only", library)
    newest = max([int(part) for part in version.removeprefix("GLIBC_").split(".")] for version in versions)
    assert newest <= [int(major), int(minor)], newest
    print(library.name, "needs glibc", ".".join(map(str, newest)), "and", *needed)
    return found(r" [TDB] (\w+)", "llvm-nm", "--dynamic", "--defined-only", library)


def exports_on_windows(library: Path) -> list[str]:
    flags = set(found(r"IMAGE_\w+", "llvm-readobj", "--file-headers", library))
    protections = {f"IMAGE_DLL_CHARACTERISTICS_{name}" for name in ("DYNAMIC_BASE", "HIGH_ENTROPY_VA", "NX_COMPAT")}
    assert {"IMAGE_FILE_MACHINE_AMD64", *protections} <= flags
    needed = found(r"^  Name: (.*)", "llvm-readobj", "--coff-imports", library)
    assert all(re.fullmatch(WINDOWS_LIBRARY, name.lower()) for name in needed), needed

    # The loader frees what a core allocates.
    assert "api-ms-win-crt-heap-l1-1-0.dll" in needed
    print(library.name, "needs", *needed)
    return found(r"^  Name: (.+)", "llvm-readobj", "--coff-exports", library)


def exports_on_macos(library: Path, tag: str) -> list[str]:
    _, major, minor, machine = tag.split("_", 3)
    headers = "llvm-objdump", "--macho", "--private-headers", library
    assert found(r"^MH_MAGIC_64 +(\w+)", *headers) == [machine.upper()]
    assert found(r"minos (.*)", *headers) == [f"{major}.{minor}"]
    assert found(r"^ +name (\S+)", *headers) == [f"@rpath/{library.name}", "/usr/lib/libSystem.B.dylib"]

    # A C++ name would be a private part of one release of the system.
    imports = found(r"external (.*)", "llvm-nm", "-m", "--undefined-only", library)
    assert not [line for line in imports if line.startswith("__Z") or not line.endswith("(from libSystem)")]
    (signature,) = found(r"LC_CODE_SIGNATURE\n.*\n +dataoff (\d+)", *headers)
    check_signature(library.read_bytes(), int(signature))
    print(library.name, "needs macOS", f"{major}.{minor}", "and libSystem, and its ad hoc signature is right")
    return found(r" _(\w+)", "llvm-nm", "--extern-only", "--defined-only", library)


def check_signature(image: bytes, start: int) -> None:
    """An ad hoc signature is a code directory: the SHA-256 of each page that comes before it."""
    magic, _, _, _, offset = struct.unpack_from(">5I", image, start)
    directory = image[start + offset :]
    kind, _, _, flags, hashes, _, _, _, limit, _, _, _, page_bits = struct.unpack_from(">9I4B", directory)
    embedded_signature, code_directory, ad_hoc = 0xFADE0CC0, 0xFADE0C02, 2
    assert (magic, kind, limit) == (embedded_signature, code_directory, start) and flags & ad_hoc
    page, signed = 1 << page_bits, image[:limit]
    expected = b"".join(hashlib.sha256(signed[at : at + page]).digest() for at in range(0, limit, page))
    assert directory[hashes:].startswith(expected)


def check_libraries(folder: Path, tag: str, declared: set[str]) -> None:
    libraries = sorted(path for path in folder.iterdir() if path.suffix != ".txt")
    paths = ["vector128"] if tag.endswith(("aarch64", "arm64")) else ["avx2", "avx512", "vector128"]
    loader, *cores = libraries
    assert [core.stem for core in cores] == [f"partialbayes-core-{path}" for path in paths]
    for library in libraries:
        if tag.startswith("manylinux"):
            exports = exports_on_linux(library, tag)
        else:
            exports = exports_on_windows(library) if tag == "win_amd64" else exports_on_macos(library, tag)
        ours = {name for name in exports if library == loader or name.startswith("pb_")}
        assert ours == declared, (library.name, ours ^ declared)


def check_notices(folder: Path, tag: str) -> None:
    (about,) = folder.glob("*.dist-info")
    metadata = Metadata.from_email((about / "METADATA").read_bytes(), validate=True)
    assert metadata.license_expression == "MIT" and metadata.license_files == ["LICENSE", "NOTICE"]
    assert "Math.NET" in (about / "licenses/NOTICE").read_text()
    assert ".NET Runtime uses third-party" in (folder / "partialbayes/native/dotnet-notices.txt").read_text()
    assert f"Tag: py3-none-{tag}\n" in (about / "WHEEL").read_text()


def main(wheel: Path, header: Path) -> None:
    tag = wheel.stem.rpartition("-")[2]
    code = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.DOTALL)
    declared = set(re.findall(r"\b(pb_\w+)\(", code))
    with tempfile.TemporaryDirectory() as folder, zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
        check_libraries(Path(folder, "partialbayes", "native"), tag, declared)
        check_notices(Path(folder), tag)
    print(f"{wheel.name}: {len(declared)} functions, {wheel.stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
