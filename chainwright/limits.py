"""How large a scenario and its solve may be."""

import os
from typing import Self

from pydantic import BaseModel, ConfigDict, Field


class Limits(BaseModel):
    """Each limit is set by the variable of its name, such as `CHAINWRIGHT_MAX_CELLS`."""

    model_config = ConfigDict(frozen=True)

    max_request_bytes: int = Field(default=64 * 2**20, gt=0, description="Bytes in a request or an unpacked upload.")
    max_name_length: int = Field(default=200, gt=0, description="Characters in a name.")
    max_cells: int = Field(default=5_000_000, gt=0, description="Rows in all tables, and stored cells in any one.")
    max_combinations: int = Field(
        default=50_000_000, gt=0, description="Key combinations stored for one table, whether or not they exist."
    )
    max_model_columns: int = Field(default=5_000_000, gt=0, description="Variables in one model.")
    max_time_limit: float = Field(default=24 * 3600, gt=0, description="Seconds that a solve may ask for.")

    @classmethod
    def from_environment(cls) -> Self:
        settings = {name: os.environ.get(f"CHAINWRIGHT_{name.upper()}") for name in cls.model_fields}
        return cls.model_validate({name: setting for name, setting in settings.items() if setting})
