"""How a parameter is declared, and how the declarations are read back."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

Value = bool | int | float | str
# paper: printed there. fitted: chosen to reproduce its numbers. assumed: ours. run: no physics.
Origin = Literal["paper", "fitted", "assumed", "run"]


class Section(BaseModel):
    """A group of parameters. It cannot change once it has been validated."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def parameter(
    default: Value,
    unit: str,
    description: str,
    limits: tuple[float, float] | None = None,
    origin: Origin = "assumed",
    *,
    live: bool = False,
) -> Any:
    """Declare a parameter. A `live` one can change while the loop runs."""
    low, high = limits or (None, None)
    facts: dict[str, Any] = {"unit": unit, "limits": limits, "origin": origin, "live": live}
    return Field(default, ge=low, le=high, description=description, json_schema_extra=facts)


@dataclass(frozen=True)
class Declaration:
    """One parameter under its dotted key."""

    key: str
    kind: Any
    value: Value
    description: str
    unit: str
    limits: tuple[float, float] | None
    origin: Origin
    live: bool

    @property
    def allowed(self) -> str:
        """What the value may be, in words."""
        if self.limits:
            low, high = (f"{x:g}" if self.kind is float else str(x) for x in self.limits)
            noun = "a number" if self.kind is float else "a whole number"
            return f"{noun} from {low} to {high} {self.unit}".rstrip()
        if self.kind is bool:
            return "true or false"
        return f"one of {', '.join(get_args(self.kind))}" if get_args(self.kind) else "text"

    def convert(self, given: object) -> Value | None:
        """`given` as this parameter's type, or None if it is not allowed."""
        if self.limits is None:
            return _as_type(self.kind, given)
        if isinstance(given, bool):
            return None
        number = _as_type(self.kind, given)
        if number is None and self.kind is int:
            number = _as_type(int, _as_type(float, given))  # 1e3 is a whole number too
        low, high = self.limits
        return number if isinstance(number, int | float) and low <= number <= high else None


_adapter = cache(TypeAdapter)


def _as_type(kind: Any, given: object) -> Value | None:
    try:
        value: Value = _adapter(kind).validate_python(given)
    except ValidationError:
        return None
    return value


def declarations(section: Section, prefix: str = "") -> Iterator[Declaration]:
    """Every parameter below `section`, with the value that it has there."""
    for name, field in type(section).model_fields.items():
        value = getattr(section, name)
        if isinstance(value, Section):
            yield from declarations(value, f"{prefix}{name}.")
        else:
            facts: Any = field.json_schema_extra
            yield Declaration(
                prefix + name, field.annotation, value, field.description or "", **facts
            )
