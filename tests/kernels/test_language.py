"""What the targets compile in their own way must mean what it does in Python."""

import itertools
from typing import Any, NamedTuple

import numba
import numpy as np
import pytest

from gpu_lrp_kernels.core import language
from gpu_lrp_kernels.core.language import NoSettings, from_entry
from gpu_lrp_kernels.targets import cpu


class Member(NamedTuple):
    given: Any
    found: Any


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(language, "DEVICE_FUNCTIONS", list(language.DEVICE_FUNCTIONS))

    def compiled_and_plain(body, given):
        members, expected, none = Member(given, np.zeros((len(given), 3), np.int64)), [], NoSettings()
        cpu.entry_point(language.kernel(None)(body))(np.zeros(1, np.int64), len(given), 1, 0, none, none, none, members)
        for row in given:
            body(none, none, none, own := Member(row, [0, 0, 0]))
            expected.append(own.found)
        return members.found.tolist(), expected

    return compiled_and_plain


def test_a_range_takes_the_turns_of_pythons(run):
    def loops(problem, settings, scratch, member):
        start, stop, step = member.given[0], member.given[1], member.given[2]
        for i in range(stop):
            member.found[0] = 3 * member.found[0] + i + 1
        for i in range(start, stop):
            member.found[1] += (i << 40) + 1  # the index has 64 bits
        for i in range(start, stop, step):
            member.found[2] = 3 * member.found[2] + i + 9

    found, expected = run(loops, np.array(list(itertools.product((-4, 0, 1, 7), (-5, 0, 1, 7), (1, 2, 32, -1, -3)))))
    assert found == expected


def test_entries_are_counted_from_the_given_one_in_a_strided_row(run):
    def last_two(problem, settings, scratch, member):
        rest = from_entry(from_entry(member.given, 1), 2)
        member.found[0], from_entry(member.given, 4)[0] = rest[0], rest[0] + 100
        member.found[1] = member.given[4]

    found, expected = run(last_two, np.asfortranarray(np.arange(15).reshape(3, 5)))
    assert found == expected == [[3, 103, 0], [8, 108, 0], [13, 113, 0]]
