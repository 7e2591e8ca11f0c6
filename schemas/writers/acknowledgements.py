"""The 997, TA1 or CONTRL that answers an interchange."""

from datetime import datetime

from schemas.edi.envelope import Fault, Group, Interchange, Message
from schemas.writers import edifact, x12
from schemas.writers.document import Document, Envelope, Party
from schemas.writers.spelling import control_number, file_name_part

# Answering one of these would have two systems acknowledge each other for ever.
ACKNOWLEDGEMENTS = ("997", "999", "CONTRL")

X12_SET_ERRORS = {Fault.UNSUPPORTED: 1, Fault.NO_TRAILER: 2, Fault.CONTROL_NUMBER: 3, Fault.COUNT: 4, Fault.CONTENT: 5}
X12_GROUP_ERRORS = {Fault.UNSUPPORTED: 1, Fault.NO_TRAILER: 3, Fault.CONTROL_NUMBER: 4, Fault.COUNT: 5}
TA1_NOTES = {Fault.CONTROL_NUMBER: "001", Fault.COUNT: "021", Fault.NO_TRAILER: "023"}
EDIFACT_ERRORS = {
    Fault.CONTENT: 12,
    Fault.NO_TRAILER: 13,
    Fault.UNSUPPORTED: 14,
    Fault.CONTROL_NUMBER: 28,
    Fault.COUNT: 29,
}
EDIFACT_REJECTED, EDIFACT_ACKNOWLEDGED = 4, 7


def acknowledge(interchange: Interchange, now: datetime) -> Document | None:
    """None if there is nobody to answer or nothing to answer for. The same verdict on a resend has the same name."""
    messages = [message for group in interchange.groups for message in _answerable(group)]
    answers = _ta1(interchange, now)
    if not interchange.sender or not (messages or answers):
        return None
    verdict = [message.accepted for message in messages]
    envelope = Envelope(
        sender=Party(interchange.receiver, interchange.receiver_qualifier),
        receiver=Party(interchange.sender, interchange.sender_qualifier),
        control=control_number(interchange.sender, interchange.control, interchange.digest, verdict),
        prepared_at=now,
        test=interchange.test,
    )
    stem = f"{file_name_part(interchange.sender)}_{file_name_part(interchange.control)}_{envelope.control}"
    if interchange.standard == "edifact":
        return Document(f"{stem}.contrl.edi", _contrl(interchange, envelope))
    groups = [_997(group, interchange) for group in interchange.groups if group.control and _answerable(group)]
    known_version = len(interchange.version) == 5 and interchange.version.isascii() and interchange.version.isdigit()
    version = interchange.version if known_version else "00401"
    content = x12.interchange(envelope, groups, version, answers)
    return Document(f"{stem}.997.edi", content) if groups or answers else None


def _ta1(interchange: Interchange, now: datetime) -> list[x12.Segment]:
    """The verdict on the envelope alone, if ISA14 asks for it. One that holds only a TA1 is not answered."""
    if interchange.standard != "x12" or not interchange.acknowledgement_requested:
        return []
    faults = [fault for fault in interchange.faults if fault in TA1_NOTES]
    if not (interchange.groups or faults):
        return []
    status = "A" if not faults else "E" if any(message.accepted for message in interchange.messages) else "R"
    sent, note = interchange.prepared_at or now, TA1_NOTES[faults[0]] if faults else "000"
    return [("TA1", x12.text(interchange.control, 9).zfill(9), f"{sent:%y%m%d}", f"{sent:%H%M}", status, note)]


def _answerable(group: Group) -> list[Message]:
    return [message for message in group.messages if message.kind not in ACKNOWLEDGEMENTS]


def _997(group: Group, interchange: Interchange) -> x12.FunctionalGroup:
    messages = _answerable(group)
    body: list[x12.Segment] = [("AK1", x12.text(group.code, 2), x12.text(group.control, 9))]
    for message in messages:
        status = ("E" if message.faults else "A") if message.accepted else "R"
        body.append(("AK2", x12.text(message.kind, 3), x12.text(message.control, 9).ljust(4)))
        body.append(("AK5", status, *_error_codes(message.faults, X12_SET_ERRORS)))
    declared = len(messages) if group.declared_messages is None else group.declared_messages
    counts = (declared, len(messages), sum(message.accepted for message in messages))
    body.append(("AK9", _group_status(group, messages), *counts, *_error_codes(group.faults, X12_GROUP_ERRORS)))
    sender, receiver = group.receiver or interchange.receiver, group.sender or interchange.sender
    return x12.FunctionalGroup("FA", "997", [body], sender, receiver, group.version or "004010")


def _group_status(group: Group, messages: list[Message]) -> str:
    if not all(message.accepted for message in messages):
        return "P" if any(message.accepted for message in messages) else "R"
    return "E" if group.faults or any(message.faults for message in messages) else "A"


def _error_codes(faults: list[Fault], codes: dict[Fault, int]) -> list[int]:
    return sorted({codes[fault] for fault in faults if fault in codes})


def _contrl(interchange: Interchange, envelope: Envelope) -> bytes:
    refused_whole = bool(interchange.faults) and not any(message.accepted for message in interchange.messages)
    parties = (edifact.party(envelope.receiver), edifact.party(envelope.sender))
    reference = edifact.text(interchange.control, 14)
    body: list[edifact.Segment] = [("UCI", reference, *parties, *_action(not refused_whole, interchange.faults))]
    # CONTRL puts the answers to ungrouped messages before those to groups.
    for group in [] if refused_whole else sorted(interchange.groups, key=lambda group: bool(group.control)):
        body += _group_answer(group)
    syntax = 4 if interchange.version == "4" else 3
    identifier = ("CONTRL", "4", "1", "UN") if syntax == 4 else ("CONTRL", "D", "3", "UN")
    return edifact.interchange(envelope, identifier, [body], syntax)


def _group_answer(group: Group) -> list[edifact.Segment]:
    segments: list[edifact.Segment] = []
    if group.control:
        refused_whole = bool(group.faults) and not any(message.accepted for message in group.messages)
        names = (edifact.text(group.control, 14), edifact.code(group.sender), edifact.code(group.receiver))
        segments.append(("UCF", *names, *_action(not refused_whole, group.faults)))
        if refused_whole:
            return segments
    for message in _answerable(group):
        identifier = tuple(edifact.text(part, 6) for part in message.identifier or (message.kind,))
        action = _action(message.accepted, message.faults)
        segments.append(("UCM", edifact.text(message.control, 14), identifier, *action))
    return segments


def _action(accepted: bool, faults: list[Fault]) -> list[int]:
    return [EDIFACT_ACKNOWLEDGED if accepted else EDIFACT_REJECTED, *(EDIFACT_ERRORS[fault] for fault in faults[:1])]
