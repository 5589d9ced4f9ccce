"""What all messages share."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """An immutable value on the bus. Unknown fields are ignored, so that more can be added."""

    # Names and ids seldom come again, so a cache of parsed strings would only fill for hours.
    model_config = ConfigDict(
        frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, cache_strings=False
    )


class Message(Record):
    """A record with a topic of its own. Times are seconds of cell time unless they say not."""

    topic: str

    @property
    def key(self) -> str:
        """Whom this is for or about, so that a subscriber can take its own share of the topic."""
        return ""


class AgentMessage(Message):
    """A message for or about one agent."""

    agent: str

    @property
    def key(self) -> str:
        return self.agent
