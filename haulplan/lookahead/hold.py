"""What a plan says of a truck that it holds."""

from pydantic import AwareDatetime, Field

from haulplan.model.plan import PlanRecord


class Hold(PlanRecord):
    """A truck that waits empty for loads that are expected, before it drives home."""

    driver: str = Field(description="Its id in plans.")
    location: str = Field(description="Where it comes free. It waits there, or `distance` along its way home.")
    distance: float = Field(description="Driven towards home before it waits, in `distance_unit`. Usually 0.")
    market: str = Field(description="The id of the location that stands for the market in which it waits.")
    from_: AwareDatetime = Field(validation_alias="from", serialization_alias="from")
    until: AwareDatetime = Field(description="When it leaves for home, unless it has been given a load.")
    value: float = Field(description="What waiting is expected to save. It is no part of any cost.")
    message: str = Field(description="Why, in plain words.")
