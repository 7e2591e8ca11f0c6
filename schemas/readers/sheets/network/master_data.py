"""What the sheets of products and of retailers share."""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from schemas.errors import InputError, explain
from schemas.network_checks import require_plain_ids
from schemas.text import quoted
from schemas.unreadable import UnreadableError


def split_list(text: str) -> list[str]:
    return [word.strip() for word in re.split(r"[;,|\n]", text) if word.strip()]


def like(values: Mapping[str, Any]) -> dict[str, Any] | None:
    return {"id": values["like"], "factor": values.get("like_factor", 1)} if "like" in values else None


def checked(model: type[BaseModel], fields: dict[str, Any], line: int) -> dict[str, Any]:
    """The fields as a network file has them, without those at their defaults."""
    try:
        require_plain_ids(model.__name__.lower(), [fields["id"]])
        return model.model_validate(fields).model_dump(mode="json", exclude_defaults=True)
    except ValidationError as error:
        raise UnreadableError(line, f"{quoted(fields['id'])}, {explain(error, fields)}") from None
    except InputError as error:
        raise UnreadableError(line, error.cause) from None
