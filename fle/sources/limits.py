"""Bounds on input, far above real use, so that a broken or hostile file fails quickly."""

from dataclasses import dataclass

from fle.errors import InputError

ALWAYS_ALLOWED = 100_000_000  # bytes, whatever the expansion
MAX_CELLS = 200_000_000  # days × bins


@dataclass(frozen=True)
class Limits:
    """The config's `limits`."""

    unpacked_gb: float = 10
    expansion: float = 200
    nesting: int = 4
    grid_points: int = 100_000

    def check_size(self, name: str, unpacked: int, packed: int) -> None:
        if unpacked > self.unpacked_gb * 1e9:
            raise InputError(
                f"{name} unpacks to more than the limit of {self.unpacked_gb:g} GB. "
                "If that is right, raise `limits.unpacked_gb`."
            )
        if unpacked > max(ALWAYS_ALLOWED, self.expansion * packed):
            raise InputError(
                f"{name} unpacks to more than the limit of {self.expansion:g} times its size, "
                "which real tables do not. If that is right, raise `limits.expansion`."
            )

    def check_points(self, points: int) -> None:
        if points > self.grid_points:
            raise InputError(
                f"A curve has {points:,} points, over the limit of {self.grid_points:,}. Check the "
                "id column, thin or bin the readings, or raise `limits.grid_points`."
            )
