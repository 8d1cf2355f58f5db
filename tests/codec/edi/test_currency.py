"""The currency that we leave out, and other software writes."""

import re
from unittest import mock

import pytest

import rti_edi
from rti_edi.codec.edi.body import Body
from tests.support import CASES, TODAY, codes
from tests.support.properties import fast_path


def with_currency(currency):
    return re.sub(rb"(MOA\+ZZZ:[0-9]+)'", rb"\1:" + currency + b"'", (CASES / "every-item.edi").read_bytes())


def test_pounds_sterling_are_accepted_on_the_fast_path():
    with fast_path(), mock.patch.object(Body, "read", side_effect=AssertionError):
        assert rti_edi.check(with_currency(b"GBP"), today=TODAY).accepted


@pytest.mark.parametrize("currency", [b"EUR", b"GBPX", b"GBP:GBP"])
def test_any_other_currency_is_rejected_on_both_paths(currency):
    generally = rti_edi.check(with_currency(currency), today=TODAY)
    with fast_path():
        assert rti_edi.check(with_currency(currency), today=TODAY) == generally
    assert codes(generally)
