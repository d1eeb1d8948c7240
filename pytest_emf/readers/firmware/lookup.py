"""How a device file names a value in the firmware's table."""

from typing import Annotated, Literal

from msgspec import Meta, Struct

Format = Literal["table", "json", "toml", "yaml", "xml", "ini", "c", "devicetree", "realtek"]

_Words = Annotated[str, Meta(pattern=r"\S")]
_Key = Annotated[list[str | int], Meta(min_length=1)] | _Words | None


class Lookup(Struct):
    """A value that stands in the firmware's own table."""

    table: Annotated[_Words, Meta(description="The path of the table, from the device file.")]
    key: Annotated[
        _Key,
        Meta(
            description="In a table: cells that pick one row, and then the column. In nested "
            "settings: the path to the value. With a pattern: what its other groups match."
        ),
    ] = None
    unit: Annotated[
        str | None,
        Meta(
            description='The unit of bare numbers, such as "dBm", "mW" or the step "0.25 dBm". '
            'For a back-off or an offset, "dB" or a step such as "0.5 dB".'
        ),
    ] = None
    decimal: Annotated[
        str | None, Meta(description='The decimal mark, "." or ",", where the file leaves it open.')
    ] = None
    encoding: Annotated[
        str | None, Meta(description='The encoding of the text, such as "gbk".')
    ] = None
    sheet: Annotated[str | None, Meta(description="The sheet of a workbook.")] = None
    pattern: Annotated[
        str | None,
        Meta(
            description="A regular expression that picks the value from any text. The group "
            'named "value", or else the last group, holds the number.'
        ),
    ] = None
    format: Annotated[
        Format | None, Meta(description="The format of the file, where its name does not show it.")
    ] = None
