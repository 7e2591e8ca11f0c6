"""EDI trading partners: how to read their files and how to address ours."""

from typing import Literal

from pydantic import Field

from schemas.fields import Id, Part, Text


class Partner(Part):
    id: Id = Field(description="The sender id in its envelopes (ISA06, UNB)")
    name: Text | None = None
    qualifier: Id = Field(default="ZZ", description="The kind of `id`, for the envelopes we write")
    standard: Literal["x12", "edifact"] | None = Field(default=None, description="What it takes from us")
    own_id: Id | None = Field(default=None, description="Our id towards it; absent: the depot's id")
    own_qualifier: Id = "ZZ"
    send_as_test: bool = Field(default=False, description="Flag what we write as a test")
    acknowledge: bool = Field(default=True, description="Answer its files with a 997 or CONTRL")
    allow_wrong_counts: bool = Field(default=False, description="Apply sets whose control counts are wrong")
    accept_tests: bool = Field(default=False, description="Apply interchanges flagged as tests")
    sales_days: int = Field(default=1, ge=1, le=92, description="Days a lone date covers; 7 is the week ending then")
    date_lag_days: int = Field(default=0, ge=0, le=31, description="1 if reports are dated the morning after")
    second_report: Literal["auto", "adds", "replaces"] = "auto"
    encoding: Id | None = None
    quantity_codes: dict[Id, Id] = Field(default={}, description="Its own quantity codes, and the standard's for each")
    association_code: str | None = Field(
        default=None, pattern="^[A-Za-z0-9.]{0,6}$", description="For UNH; absent: EANCOM's, if `id` is a GLN"
    )
    charset: Literal["UNOC", "UNOD", "UNOE", "UNOF", "UNOW"] = Field(default="UNOC", description="Of our EDIFACT")
