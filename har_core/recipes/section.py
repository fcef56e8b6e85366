"""What all parts of a recipe have in common."""

from typing import Annotated, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

Share = Annotated[float, Field(ge=0, le=1)]


class Section(BaseModel):
    """A table of a recipe. The docstring under each key is its entry in the recipe reference."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @field_validator("*", mode="before")
    @classmethod
    def _words_make_a_list(cls, value: object, info: ValidationInfo) -> object:
        wants_list = get_origin(cls.model_fields[str(info.field_name)].annotation) is tuple
        return [word.strip() for word in value.split(",")] if wants_list and isinstance(value, str) else value
