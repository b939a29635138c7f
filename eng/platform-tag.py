"""Prints the wheel tag that is true of the native libraries in a folder.

Usage: platform-tag.py RID FOLDER
"""

import re
import struct
import subprocess
import sys
from pathlib import Path

# What every manylinux system has, as far as .NET links to it.
SYSTEM_LIBRARIES = re.compile(r"(lib(c|m|dl|rt|pthread|gcc_s|stdc\+\+)|ld-linux-[\w-]+)\.so\.\d+")

# manylinux_2_27 promises the C++ library of GCC 7. Each later tag promises more.
OLDEST_GLIBC = (2, 27)
NEWEST_GLIBCXX = (3, 4, 24)

MACH_O_HEADER_BYTES = 32
LC_BUILD_VERSION = 0x32


def binaries(folder: Path, magic: bytes) -> list[Path]:
    files = [path for path in folder.iterdir() if path.is_file() and path.suffix != ".dll"]
    return [path for path in files if path.read_bytes().startswith(magic)]


def newest(prefix: str, listing: str) -> tuple[int, ...]:
    return max(tuple(map(int, version.split("."))) for version in re.findall(rf"Name: {prefix}_([\d.]+)", listing))


def manylinux(folder: Path) -> str:
    command = ["readelf", "--wide", "--dynamic", "--version-info", *binaries(folder, b"\x7fELF")]
    listing = subprocess.check_output(command, text=True, env={"LC_ALL": "C"})
    for library in re.findall(r"Shared library: \[(.+)\]", listing):
        if not SYSTEM_LIBRARIES.fullmatch(library) and not (folder / library).exists():
            sys.exit(f"Expected only manylinux's libraries, but {library} is needed. Leave out the file that needs it.")

    if (needed := newest("GLIBCXX", listing)) > NEWEST_GLIBCXX:
        sys.exit(f"Expected GLIBCXX {NEWEST_GLIBCXX} at most, but {needed} is needed. Raise this script's versions.")

    major, minor, *_ = max(OLDEST_GLIBC, newest("GLIBC", listing))
    return f"manylinux_{major}_{minor}"


def oldest_macos(path: Path) -> int:
    """The first major version whose every release can load the file."""
    content = path.read_bytes()
    (commands,) = struct.unpack_from("<I", content, 16)
    offset = MACH_O_HEADER_BYTES
    for _ in range(commands):
        kind, size, _platform, minor_and_patch, major = struct.unpack_from("<IIIHH", content, offset)
        if kind == LC_BUILD_VERSION:
            return major + (minor_and_patch > 0)
        offset += size
    sys.exit(f"Expected a minimum version of macOS in {path}, but it names none.")


def tag(rid: str, folder: Path) -> str:
    if rid == "win-x64":
        return "win_amd64"
    if rid == "osx-arm64":
        major = max(oldest_macos(path) for path in binaries(folder, b"\xcf\xfa\xed\xfe"))
        return f"macosx_{major}_0_arm64"
    return manylinux(folder) + {"linux-x64": "_x86_64", "linux-arm64": "_aarch64"}[rid]


if __name__ == "__main__":
    print(tag(sys.argv[1], Path(sys.argv[2])))
