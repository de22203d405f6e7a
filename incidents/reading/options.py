"""What a user may say about a file."""

from typing import Annotated, Literal

from pydantic import Field

from common.tables.dates import DateOrder
from common.validation import Schema

SOURCE_PATTERN = r"^[a-z0-9_-]{0,50}$"
Preview = Annotated[bool, Field(description="Say what would change, and change nothing.")]
Encoding = Annotated[str, Field(max_length=30, description="Of a text file that is neither Unicode nor Windows-1252.")]
DecimalMark = Annotated[Literal["", ".", ","], Field(description="For numbers such as 1,234.")]


class ImportOptions(Schema):
    approve: Literal["none", "clean", "all"] = Field(
        "none", description="Approve nothing, the records without a flag, or all, revisions included."
    )
    edition: Literal["auto", "full", "partial"] = Field(
        "auto", description="A full edition withdraws the reports that it lacks; a partial one withdraws nothing."
    )
    preview: Preview = False
    layout: str = Field("", max_length=100, description="A layout or saved mapping, where the columns don't settle it.")
    source: str = Field("", pattern=SOURCE_PATTERN, description="A name for your own records, such as acme.")
    encoding: Encoding = ""
    date_order: DateOrder = Field("", description="For dates such as 03/04/2020.")
    decimal_mark: DecimalMark = ""
