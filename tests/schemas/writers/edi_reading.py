"""Reads our EDI back with two parsers that share no code with it."""

import warnings

from pydifact.parser import Parser
from x12 import parse_x12_interchange, tokenize_x12


def read_x12(content):
    """Segments as lists of text. ansi-x12 checks the envelopes, their counts and their control numbers."""
    document = tokenize_x12(content)
    parse_x12_interchange(document)
    return [[segment.tag, *(element.decode() for element in segment.elements)] for segment in document.segments]


def read_edifact(content):
    with warnings.catch_warnings():
        # pydifact warns of each segment for which it has no dictionary.
        warnings.simplefilter("ignore")
        segments = [[s.tag, *s.elements] for s in Parser().parse(content.decode("latin-1")) if s.tag != "UNA"]
    starts = [place for place, segment in enumerate(segments) if segment[0] == "UNH"]
    for start in starts:
        length = [segment[0] for segment in segments[start:]].index("UNT") + 1
        assert segments[start + length - 1] == ["UNT", str(length), segments[start][1]]
    assert segments[-1] == ["UNZ", str(len(starts)), segments[0][5]]
    return segments


def tagged(segments, tag):
    return [segment[1:] for segment in segments if segment[0] == tag]
