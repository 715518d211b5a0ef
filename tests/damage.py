"""Ways in which a file goes wrong."""

import re

from hypothesis import strategies as st


def damaged(content):
    """One flipped bit or a lost end. Half of the flips fall just after a mark of zip or of NumPy, in a header."""

    def flip(place, bit):
        place = min(place, len(content) - 1)
        return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]

    anywhere = st.integers(0, len(content) - 1)
    marks = [mark.start() for mark in re.finditer(rb"PK[\x01-\x05]|\x93NUMPY", content)] or [0]
    in_header = st.builds(int.__add__, st.sampled_from(marks), st.integers(0, 90))
    return st.builds(flip, anywhere | in_header, st.integers(0, 7)) | anywhere.map(lambda end: content[:end])
