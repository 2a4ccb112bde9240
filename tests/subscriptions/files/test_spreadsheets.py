"""Spreadsheets as people really save them."""

import csv
import io
import time
import zipfile
from pathlib import Path

import openpyxl
import pytest

from pipeline.base.errors import ConfigurationError
from pipeline.subscriptions.files.export import HEADER, csv_row
from pipeline.subscriptions.files.reader import SubscriptionReader
from tests.support.command import write
from tests.support.core import GAZETTEER, subscription
from tests.support.receivers import SECRET

ROWS = [
    ["拠点一覧（2026年度）"],
    [],
    ["ＩＤ", " 地域 ", "レベル", "災害の種類", "言語", "メールアドレス（必須）", "解除通知", "おやすみ時間", "備考"],
    [
        "Ａ１",
        "福井県福井市",
        "レベル４",
        "大雨・土砂災害",
        "日本語",
        " a..b.@docomo.ne.jp　",
        "しない",
        "22時～7時",
        "髙橋さん①",
    ],
    [],
    ["a2", "０１１００００、18201", "警報以上", "", "English", "Ｂ＠example.test", "○", "", ""],
]
MEANT = [
    subscription(
        "1820100",
        "A1",
        min_severity="urgent",
        hazards="rain landslide",
        email="a..b.@docomo.ne.jp",
        all_clear=False,
        quiet_hours="22:00-07:00",
    ),
    subscription("0110000 1820100", "a2", language="en", email="B@example.test"),
]


def load(path):
    listing = SubscriptionReader(Path(path), GAZETTEER, {})
    return list(listing), listing.cautions


def problems(path):
    with pytest.raises(ConfigurationError) as raised:
        load(path)
    return raised.value.problems


def as_text(rows, **options):
    csv.writer(text := io.StringIO(), **options).writerows(rows)
    return text.getvalue()


def one(area, heading="areas"):
    return write("a.csv", f"id,{heading},email\nx,{area},a@example.test\n")


@pytest.mark.parametrize(("name", "encoding"), [("a.csv", "cp932"), ("a.CSV", "utf-8-sig"), ("a.txt", "utf-16")])
def test_what_excel_saves_reads_like_a_clean_file(name, encoding):
    write(f"sites/{name}", as_text(ROWS, delimiter="\t" if encoding == "utf-16" else ",").encode(encoding))
    write("sites/notes.txt", "Ask the office first.")
    assert load("sites") == (MEANT, [])


def test_a_workbook_reads_the_same_with_numbers_as_excel_shows_them():
    book = openpyxl.Workbook()
    for row in [*ROWS, [3, 110000, 4, None, None, "c@example.test", False]]:
        book.active.append(row)
    book.active["B7"].number_format = "0000000"
    book.create_sheet("説明").append(["使い方"])
    book.save("a.xlsx")
    third = subscription("札幌市", "3", min_severity="urgent", email="c@example.test", all_clear=False)
    loaded, cautions = load("a.xlsx")
    assert loaded == [*MEANT, third] and ["sheet 説明" in caution for caution in cautions] == [True]


def test_a_workbook_that_is_broken_old_or_too_large_is_refused_by_name():
    with zipfile.ZipFile("large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("sheet.xml", bytes(129 * 2**20))
    causes = {
        "large.xlsx": "limit of 128 MB",
        write("a.xlsx", "id,areas"): "not an Excel",
        write("a.xls", ""): "Save it as",
    }
    assert all(
        problems(name)[0].startswith(f"{name}: ") and cause in problems(name)[0] for name, cause in causes.items()
    )


@pytest.mark.parametrize(
    ("typed", "ref"),
    [
        ("18201", "1820100"),
        ("131016", "1310100"),
        ("01202", "0120200"),
        ("1202", "0120200"),
        ("120200", "0120200"),
        ("12025", "0120200"),
        ("130001", "130000"),
    ],
)
def test_jis_codes_municipal_codes_and_dropped_zeros_are_read(typed, ref):
    assert load(one(typed))[0][0].areas == (ref,)


@pytest.mark.parametrize(
    ("typed", "both"),
    [("府中市", ("東京都", "広島県")), ("011002", ("札幌市", "奄美地方")), ("14100", ("横浜市", "釧路"))],
)
def test_a_value_with_two_readings_names_the_row_and_both(typed, both):
    (problem,) = problems(one(typed))
    assert problem.startswith("a.csv, row 2 (x)") and all(name in problem for name in both)


@pytest.mark.parametrize(("typed", "ref", "other"), [("110000", "110000", "札幌市"), ("北区", "1311700", "大阪市北区")])
def test_a_valid_value_is_read_as_typed_with_a_caution_if_it_could_be_another_place(typed, ref, other):
    (loaded,), (caution,) = load(one(typed))
    assert loaded.areas == (ref,) and caution.startswith("a.csv, row 2 (x)") and other in caution


def test_a_heading_can_settle_the_reading():
    assert load(one("11002", "団体コード"))[0][0].areas == ("0110000",)
    assert load(one("広島県,府中市", "都道府県,市区町村"))[0][0].areas == ("3420800",)


def test_every_bad_row_and_heading_is_reported_at_once():
    rows = [
        "id,areas,email,min_severty,レベル",
        "a,どこか,a@example.test,,",
        "b,福井市,nobody,,レベル2警報",
        "a,福井市,a@example.test,,",
    ]
    found = problems(write("a.csv", "\n".join(rows)))
    assert [each.split()[2].rstrip(":") for each in found] == ["1", "2", "3", "3", "4"]


def test_an_export_runs_no_formula_reads_no_variable_and_loads_as_it_was():
    hook = {"url": "http://127.0.0.1:9/a?b=1,2", "format": "slack", "secret": SECRET}
    saved = [
        subscription("0110000 region:010300 1320600", "=cmd|' /C calc'!A0", email="-1+${HOME}@example.test"),
        subscription("110000", "#@SUM(1)", webhook=hook, fallback="+a@example.test", paused=True),
        *MEANT,
    ]
    rows = [csv_row(each, "api", GAZETTEER) for each in saved]
    assert not any(cell.startswith(("=", "+", "-", "@")) for row in rows for cell in row)
    assert load(write("a.csv", as_text([HEADER, *rows]))) == (saved, [])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,areas,email\n#N/A,福井市,a@example.test", "its formula gave #N/A"),
        ('id,areas,email,備考\na,福井市,a@example.test,"川\nb,高松市,b@example.test,\n', "not closed"),
        ("団体コード,市町村,メール\n182010,高松市,a@example.test", "福井県福井市; 3720100 香川県高松市"),
        ("都道府県,団体コード,メール\n石川県,182010,a@example.test", "別の地域"),
        ("都道府県,地域コード,メール\n石川県,1820100,a@example.test", "別の地域"),
    ],
)
def test_a_slip_that_would_lose_or_move_a_site_is_an_error(text, said):
    (problem,) = problems(write("a.csv", text))
    assert problem.startswith(("a.csv, row 2", "a.csv, 2行目")) and said in problem


def test_a_merged_cell_holds_for_each_row_and_a_sheet_of_addresses_needs_a_header():
    book = openpyxl.Workbook()
    for row in (["メール", "市町村", "都道府県"], ["a@example.test", "福山市", "広島県"], ["b@example.test", "府中市"]):
        book.active.append(row)
    book.active.merge_cells("C2:C3")
    book.save("a.xlsx")
    assert [each.areas for each in load("a.xlsx")[0]] == [("3420700",), ("3420800",)]
    book.create_sheet("西").append(["高松市", "c@example.test"])
    book.save("a.xlsx")
    assert problems("a.xlsx")[0].startswith("a.xlsx, sheet 西: 宛先が書かれていますが")


@pytest.mark.parametrize(
    ("typed", "heading", "refs"),
    [
        ("福井県吉田郡永平寺町", "areas", "1832200"),
        ("福井県 吉田郡 永平寺町", "areas", "1832200"),
        ("福井,吉田郡永平寺町", "都道府県,市町村", "1832200"),
        ("長野,202029", "都道府県,団体コード", "2020200"),
        ("赤穂郡上郡町", "areas", "2848100"),
        ("大和郡山市", "areas", "2920300"),
        ("塩釜市", "areas", "0420300"),
        ("福井県 福井市 敦賀市", "areas", "1820100 1820200"),
        ("福井市 吉田郡永平寺町", "areas", "1820100 1832200"),
        ("津市、三重郡菰野町", "areas", "2420100 2434100"),
        ("福井県 吉田郡 永平寺町 敦賀市", "areas", "1832200 1820200"),
        ("福井県 石川県", "areas", "180000 170000"),
    ],
)
def test_a_name_is_read_as_an_address_book_has_it(typed, heading, refs):
    assert load(one(typed, heading))[0][0].areas == tuple(refs.split())


def test_a_footnote_is_passed_over_and_a_bracket_that_reverses_a_column_is_not():
    assert len(load(write("a.csv", "市町村,メール\n福井市,a@example.test\n※2026年4月現在,\n"))[0]) == 1
    assert "unknown column" in problems(one("福井市,波浪", "areas,災害の種類（除外）"))[0]


def test_a_formula_that_was_saved_without_its_value_is_an_error():
    book = openpyxl.Workbook()
    for row in (["地域", "メール", "レベル", "備考"], ["福井市", "a@example.test", '="注意報"'], ["=A2", "=B2"]):
        book.active.append(row)
    book.active.append(["福井市", "b@example.test", None, "=1+1"])
    book.save("a.xlsx")
    assert [("数式の結果が保存されていません" in each, each.split("行目")[0][-1]) for each in problems("a.xlsx")] == [
        (True, "2"),
        (True, "3"),
    ]


def test_a_hazard_that_is_never_grave_enough_gets_a_caution():
    (caution,) = load(one("福井市,大雨 熱中症", "areas,hazards"))[1]
    assert caution.startswith("a.csv, row 2 (x): high_temperature: JMA issues nothing as grave as warning")


def test_cells_in_the_last_column_cost_no_time_and_a_value_there_is_refused():
    book = openpyxl.Workbook()
    book.active.append(["id", "areas", "email"])
    book.active.append(["hall", "高松市", "hall@example.org"])
    for row in range(1, 4000):
        book.active.cell(row, 16384).number_format = "0.0"
    book.save("wide.xlsx")
    began = time.process_time()
    assert len(load(Path("wide.xlsx"))[0]) == 1
    assert time.process_time() - began < 3

    book.active["XFD7"] = "x"
    book.save("wide.xlsx")
    with pytest.raises(ConfigurationError, match=r"wide.xlsx, sheet Sheet: has a value in XFD7, past the limit of 512"):
        load(Path("wide.xlsx"))
