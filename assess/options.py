"""Checking a command's options by the same means as a model file's keys."""

from typing import Any

from pydantic import ValidationError

from warehouse.errors import OtolithError, suggest
from warehouse.settings.toml_files import SectionT


def validated_options(schema: type[SectionT], given: dict[str, Any], **defaults: Any) -> SectionT:
    """A command's options validated by a schema. One that is None takes its default."""
    try:
        return schema.model_validate(defaults | {k: v for k, v in given.items() if v is not None})
    except ValidationError as error:
        fault = error.errors()[0]
        if not fault["loc"]:
            raise OtolithError(f"{fault['msg'].removeprefix('Value error, ')}.") from None
        name = str(fault["loc"][0])
        if fault["type"] == "extra_forbidden":
            hint = suggest(name, schema.model_fields)
            raise OtolithError(f"There is no option {name}. {hint}") from None
        if len(fault["loc"]) > 2:  # within a table of an option
            name = str(fault["loc"][-1]) if isinstance(fault["loc"][-1], str) else name
        raise OtolithError(f"The option {name} is {fault['input']}. {fault['msg']}.") from None
