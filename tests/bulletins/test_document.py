import gzip
import re
import time

import pytest

from pipeline.base.errors import BulletinError
from pipeline.bulletins.document import MAX_BYTES, MAX_DEPTH
from pipeline.products import parse_bulletin
from tests.support.bulletins import FIXTURES

XML = (FIXTURES / "every-element.xml").read_text("utf-8")


def declared(encoding):
    return XML.replace('encoding="UTF-8"', f'encoding="{encoding}"')


def with_body(extra):
    return XML.replace("<Notice>", extra + "<Notice>").encode()


def prefixed():
    head, rest = XML.split("<Body ")
    body = re.sub(r"<(/?)(?!/?(eb:|Report))", r"<\1m:", "<Body " + rest.replace("xmlns=", "xmlns:m="))
    return re.sub(r"\beb\b", "x", head + body).encode()


FORMS = {
    "a BOM": XML.encode("utf-8-sig"),
    "UTF-16": declared("UTF-16").encode("utf-16"),
    "UTF-16 without a BOM": declared("UTF-16").encode("utf-16-be"),
    "UTF-16 with a stale declaration": XML.encode("utf-16"),
    "Shift_JIS with Windows' characters": declared("Shift_JIS").encode("cp932"),
    "EUC-JP": declared("EUC-JP").encode("euc-jp", "xmlcharrefreplace"),
    "no declaration": XML.partition("\n")[2].encode(),
    "blank lines and CRLF": ("\n\n" + XML).replace("\n", "\r\n").encode(),
    "gzip": gzip.compress(XML.encode()),
    "other prefixes": prefixed(),
    "full-width digits": XML.replace("3720100</Code>", "３７２０１００</Code>").encode(),
    "unknown elements": XML.replace("<Kind>", "<Kind><Novel a='1'><Code>99</Code></Novel>").encode(),
    "a foreign namesake": XML.replace("<Kind>", "<Kind><Status xmlns='urn:other'>解除</Status>").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_document_reads_alike(form):
    assert parse_bulletin(FORMS[form]) == parse_bulletin(XML.encode())


@pytest.mark.parametrize("part", ["Head", "Body"])
def test_documents_that_differ_only_in_a_part_that_is_read_late_are_not_equal(part):
    before, tag, after = XML.partition(f"<{part}")
    other = before + tag + after.replace("高松市", "丸亀市", 1)
    assert parse_bulletin(other.encode()) != parse_bulletin(XML.encode())


BAD = {
    "the document is empty": b" \n",
    "not well-formed XML.*line 2[0-9]": XML[:2200].encode(),
    "not a JMA bulletin": b"<feed/>",
    "broken gzip": gzip.compress(XML.encode())[:-30],
    "unknown encoding": declared("klingon").encode(),
    "line 4: not valid ascii": declared("US-ASCII").encode(),
    "line 4: Control/DateTime is not a time": XML.replace("2026-09-10T00:59:41Z", "soon").encode(),
    "line 4: Control/Status is '本番'": XML.replace("通常", "本番").encode(),
    "Report has no Body": (XML.partition("<Body")[0] + "</Report>").encode(),
}


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_document_is_refused_with_its_cause(cause):
    with pytest.raises(BulletinError, match=cause):
        parse_bulletin(BAD[cause])


@pytest.mark.parametrize("declaration", ['SYSTEM "own.dtd"', '[<!ENTITY e SYSTEM "own.txt">]', '[<!ENTITY e "x">]'])
def test_dtds_and_entities_are_refused(declaration, tmp_path):
    (tmp_path / "own.txt").write_text("private")
    text = XML.replace("<Report ", f"<!DOCTYPE Report {declaration}><Report ").replace("作例①", "&e;")
    with pytest.raises(BulletinError, match="DOCTYPE"):
        parse_bulletin(text.encode())


def test_the_depth_limit_is_exact():
    assert parse_bulletin(with_body("<a>" * (MAX_DEPTH - 2) + "</a>" * (MAX_DEPTH - 2))).product
    with pytest.raises(BulletinError, match="deeper than the limit of 64"):
        parse_bulletin(with_body("<a>" * (MAX_DEPTH - 1) + "</a>" * (MAX_DEPTH - 1)))


def test_the_size_limit_is_exact():
    padding = "<a>" + " " * 2**20 + "</a>"
    whole = with_body(padding * 31).ljust(MAX_BYTES)
    assert parse_bulletin(whole).product
    with pytest.raises(BulletinError, match="limit of 32 MB"):
        parse_bulletin(whole + b" ")


@pytest.mark.parametrize(
    "make",
    [
        lambda: gzip.compress(b" " * 2**24) * 200,
        lambda: with_body("<a>" * 500_000),
        lambda: with_body("<a/>" * 5_000_000),
    ],
    ids=["3 GB in gzip", "deep", "wide"],
)
def test_input_far_past_a_limit_is_refused_quickly(make):
    raw, began = make(), time.process_time()
    with pytest.raises(BulletinError, match="limit"):
        parse_bulletin(raw)
    assert time.process_time() - began < 1
