"""The release that is installed."""

from importlib import metadata


def release() -> str:
    try:
        return metadata.version("ghost_filter")
    except metadata.PackageNotFoundError:
        return "unknown (not installed by pip; see package.xml)"
