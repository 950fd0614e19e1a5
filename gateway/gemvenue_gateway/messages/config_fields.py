"""How a setting is declared. The config reader, `gemvenue init` and the reference are all driven by this."""

from dataclasses import field
from typing import Annotated, Any, Final, TypeAlias, TypeVar

T = TypeVar("T")

# Low enough that no sum of times or counts can leave 64 bits, or reach a value that stands for "never".
MAX_MILLISECONDS: Final = 10**11
MAX_COUNT: Final = 10**15

IS_PRICE: Final = "price"
Price: TypeAlias = Annotated[int, IS_PRICE]  # written in a config as dollars


def setting(default: T, description: str, *, low: int | None = None, high: int | None = None) -> T:
    """A dataclass field with its one-line description and inclusive bounds."""
    metadata: dict[str, Any] = {"description": description, "ge": low, "le": high}
    return field(default=default, metadata={key: value for key, value in metadata.items() if value is not None})
