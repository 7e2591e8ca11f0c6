"""The bodies of the API's answers, for clients and for OpenAPI."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from schemas.plan import Plan
from schemas.understanding import Question, Understood
from schemas.writers.acknowledgements import acknowledge
from service.runtime import Receipt
from service.runtime.cutoff import wall_clock


class _Answer(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class RejectedLine(_Answer):
    line: int | None
    reason: str


class Acknowledgement(_Answer):
    name: str
    content: str = Field(description="A 997 or a CONTRL; each character stands for one byte (ISO 8859-1)")


class ReceiptAnswer(_Answer):
    """The fields after `rejected` are left out when they are zero or empty."""

    accepted: int = Field(description="Events that are durable, duplicates and held ones included")
    rejected: list[RejectedLine]
    batch: str = Field(default="", description="A `withdraw` event with this target undoes the whole request")
    new: int | None = Field(default=None, description="Of a sheet or an EDI file: accepted, and no duplicates")
    withdrawn: int = Field(default=0, description="Earlier events that it took back")
    duplicates: int = 0
    held: int = 0
    warnings: list[str] = []
    acknowledgements: list[Acknowledgement] = []
    understood: Understood | None = Field(default=None, description="Of a sheet or an EDI file")
    question: Question | None = Field(default=None, description="Answer it, and the file can be read")

    @classmethod
    def of(cls, receipt: Receipt) -> "ReceiptAnswer":
        documents = filter(None, (acknowledge(interchange, wall_clock()) for interchange in receipt.interchanges))
        return cls(
            accepted=receipt.accepted,
            rejected=[RejectedLine(line=one.line, reason=one.reason) for one in receipt.rejected],
            batch=receipt.batch,
            new=receipt.new,
            withdrawn=receipt.withdrawn,
            understood=receipt.understood,
            question=receipt.question,
            duplicates=receipt.duplicates,
            held=receipt.held,
            warnings=receipt.warnings,
            acknowledgements=[Acknowledgement(name=name, content=data.decode("latin-1")) for name, data in documents],
        )


class PlansAnswer(_Answer):
    plans: list[Plan]
    cursor: str = Field(description="Pass it as `after` to go on")


class RejectedInput(_Answer):
    id: str
    at: datetime
    depot: str | None
    source: str
    line: int | None
    reason: str
    input: str
    by: str = Field(description="The name of the sender's token")
    question: Question | None


class WaitingEvent(_Answer):
    source: str
    line: int | None
    reason: str
    event: dict[str, Any]
