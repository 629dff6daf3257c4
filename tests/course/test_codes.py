"""Codes, and finding them in what a class hands in."""

import csv
import io
import zipfile
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from inventory_gym.course.game import codes
from inventory_gym.course.game.hand_ins import read_hand_ins
from inventory_gym.data.cells import read_cells

TAG, DIGITS = "7Q2M1", "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
A, B = codes.encode(TAG, [5, 5, 3]), codes.encode(TAG, [10, 0, 12])


def test_a_code_worked_by_hand():
    # No decimals, order 1, 3 rounds; up 5; the same; down 2; padding.
    bits = "000 0001 10011  1 1 0 0110  0  1 1 1 11".replace(" ", "")
    body = "".join(DIGITS[int(bits[i : i + 5], 2)] for i in range(0, len(bits), 5))
    checksum = zlib.crc32(f"1-{TAG}-{body}".encode()) >> 7
    assert f"IG1-{TAG}-{body}" == A[:-5]
    assert sum(DIGITS.index(digit) << 5 * i for i, digit in enumerate(A[:-6:-1])) == checksum


@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2, max_side=9), elements=st.floats(0, 1e8)),
    st.integers(0, 8),
)
def test_a_code_gives_back_its_decisions(table, decimals):
    table = codes.rounded(table.round(decimals))
    decoded, _ = codes.decode(codes.encode(TAG, table), TAG, table.shape[1], len(table))
    np.testing.assert_array_equal(decoded, table)


def test_every_slip_of_one_character_is_noticed():
    slips = [A[:i] + other + A[i + 1 :] for i in range(len(A)) for other in ("", *DIGITS)]
    slips += [A[:i] for i in range(len(A))]
    for slip in set(slips) - {A, A.replace(f"{TAG}-", TAG)}:
        with pytest.raises(ValueError, match="damaged"):
            codes.decode(slip, TAG, 1, 3)


def test_a_code_survives_retyping():
    retyped = "ig1–" + A[4:].lower().replace("0", "o").replace("1", "l").replace("-", "‑")
    np.testing.assert_array_equal(codes.decode(retyped, TAG, 1, 3)[0], [[5], [5], [3]])


def test_a_tag_does_not_hang_on_the_last_bits():
    numbers = np.array([0, 0.2, 1, 10, 57.5, 1e6])
    assert codes.tag_of("a", numbers) == codes.tag_of("a", numbers * (1 - 1e-15) - 1e-16)
    assert codes.tag_of("a", numbers) != codes.tag_of("a", numbers * [1, 1.01, 1, 1, 1, 1])


def pairs(text, encoding=None, **keywords):
    raw = text if isinstance(text, bytes) else text.encode()
    return [
        (each.name, each.code)
        for each in read_hand_ins(read_cells("codes", raw, encoding, None), **keywords)
    ]


@pytest.mark.parametrize(
    "text",
    [
        f"Ana Ruiz: {A}\n\nZoë - {B}\n",
        f"{A} Ana Ruiz\r\n{B}, Zoë",
        f"Ana Ruiz\n{A}\nZoë:\n{B}",
        f"Ana Ruiz,{A}\nZoë,{B}",
        f"Ana Ruiz {A}; Zoë {B}",
        f"Timestamp,Email,Your name,Code\n9:00,a@b.c,Ana Ruiz,{A}\n9:01,z@b.c,Zoë,{B}",
        f"ID;Email;Name;Paste here\n1;anonymous;;Ana Ruiz: {A}\n2;anonymous;;Zoë: {B}",
        f'First name\tSurname\tAnswer\nAna\tRuiz\t"Here:\n{A}"\nZoë\t\t {B} ',
        f"Zeitstempel,Wer?,Code\n1.2.26,Ana Ruiz,{A}\n1.2.26,Zoë,{B}",
        f"Time,Name and code\n9:00,Ana Ruiz: {A}\n9:01,Zoë: {B}",
        f"sep=;\nZeitstempel;Wer?;Code\n1.2.26 9:00;Ana Ruiz;{A}\n1.2.26 9:01;Zoë;{B}",
        f"Team results\n\nTimestamp,Name,Code\n9:00,Ana Ruiz,{A}\n9:01,Zoë,{B}",
        f"Week 3;;\nClass:;B;\nWann;Wer?;Code\n9:00;Ana Ruiz;{A}\n9:01;Zoë;{B}",
        f"2026-02-01 09:00:12,Ana Ruiz,{A}\n2026-02-01 09:01:40,Zoë,{B}",
        f"[10:32] Ana Ruiz: {A}\n1/2/26, 10:33 AM - Zoë: {B}",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_the_ways_in_which_codes_arrive(text, encoding):
    assert pairs(text.encode(encoding)) == [("Ana Ruiz", A), ("Zoë", B)]


def test_a_zipped_export():
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("responses.csv", f"Name,Code\nAna,{A}")
    assert pairs(file.getvalue()) == [("Ana", A)]


def test_a_later_attempt_is_in_the_code_and_cannot_be_typed_away():
    code = codes.encode("ABCDE", [4, 4, 9], attempt=3)
    decisions, attempt = codes.decode(code, "ABCDE", 1, 20)
    assert (decisions.ravel().tolist(), attempt) == ([4, 4, 9], 3)
    with pytest.raises(ValueError, match="damaged"):
        codes.decode(code.replace("IG2", "IG1"), "ABCDE", 1, 20)


def test_a_workbook():
    openpyxl, file = pytest.importorskip("openpyxl"), io.BytesIO()
    workbook = openpyxl.Workbook()
    for row in ["ID", "Name", "Seat", "Code"], [1, "Ana", 12, A], [2, "Ben", 7, None]:
        workbook.active.append(row)
    workbook.save(file)
    assert pairs(file.getvalue()) == [("Ana", A), ("Ben", "")]
    assert pairs(file.getvalue(), name_column="seat") == [("12", A), ("7", "")]
    with pytest.raises(ValueError, match="Did you mean 'Seat'"):
        pairs(file.getvalue(), name_column="Sear")
    with pytest.raises(ValueError, match="cannot be read as xlsx"):
        pairs(file.getvalue()[:200])


def test_a_stray_quotation_mark_swallows_nobody():
    assert [code for _, code in pairs(f'name,code\n"Ana,{A}\nBen,{B}\n')] == [A, B]


@given(st.lists(st.text(), min_size=1, max_size=4))
def test_no_name_hides_a_code_or_holds_a_control_character(names):
    file = io.StringIO()
    csv.writer(file).writerows([["name", "code"], *([name, A] for name in names)])
    found = pairs(file.getvalue())
    assert [code for _, code in found] == [A] * len(names)
    assert all(character >= " " for name, _ in found for character in name)
