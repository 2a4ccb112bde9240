"""Lists of sites as offices keep them."""

import openpyxl
import pytest

from pipeline.subscriptions.files.places import PlaceCells, read_place
from tests.subscriptions.files.test_spreadsheets import load, problems
from tests.support.command import write
from tests.support.core import CATALOGUE, GAZETTEER

FUKUI, TSURUGA = "1820100", "1820200"
A, B, C = (f"{name}@example.test" for name in "abc")


def one_row(**cells):
    cells = {"拠点名": "工場", **cells}
    cells = cells if any("メール" in heading for heading in cells) else cells | {"メール": A}
    return write("a.csv", ",".join(cells) + "\n" + ",".join(f'"{cell}"' for cell in cells.values()) + "\n")


def workbook(merged=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save("a.xlsx")
    return "a.xlsx"


@pytest.mark.parametrize(
    ("cells", "refs", "caution"),
    [
        ({"所在地": "福井県敦賀市中央町9-9"}, TSURUGA, None),
        ({"郵便番号": "600001"}, "0110100", None),
        ({"〒": "１００１０"}, "0110200", None),
        ({"市区町村": "福井"}, FUKUI, None),
        ({"市区町村": "福井市", "住所": "朝日町1-1", "郵便番号": "910-0005"}, FUKUI, None),
        ({"市区町村": "府中市", "郵便番号": "726-0005"}, "3420800", None),
        ({"住所": "府中市府川町315", "都道府県": "広島県"}, "3420800", "以前の版"),
        ({"住所1": "福井県", "住所2": "敦賀市中央町9-9"}, TSURUGA, None),
        ({"住所": "福井県福井市大手1\n福井県敦賀市中央町2"}, f"{FUKUI} {TSURUGA}", None),
        ({"住所": "福井県福井市大手1、福井県敦賀市中央町2"}, f"{FUKUI} {TSURUGA}", None),
        *(
            ({"住所": f"福井県福井市大手1{between}敦賀市中央町2"}, f"{FUKUI} {TSURUGA}", "住所が複数")
            for between in ("、", "／", "　", "\n", "と")
        ),
        ({"住所1": "福井市大手1", "住所2": "永平寺町松岡1"}, f"{FUKUI} 1832200", "住所が複数"),
        ({"住所1": "福井県福井市", "住所2": "朝日町1-1 敦賀市民ビル"}, FUKUI, None),
        ({"住所": "大阪府 大阪市 中央区 本町1-1\n南町1号館"}, "2712800", None),
        ({"都道府県": "福井県", "住所": ""}, "180000", "住所が空欄"),
        ({"都道府県": "福岡県", "住所": "筑紫郡那珂川町西隈1"}, "0941100 400000", "食い違"),
        ({"エリア": "南部", "住所": "敦賀市中央町9-9"}, TSURUGA, None),
        ({"エリア": "石川県・富山県", "住所": "敦賀市中央町9"}, f"170000 160000 {TSURUGA}", "食い違"),
        ({"住所": "福井県 福井市 大手1\n東京都 港区 芝浦1-1"}, f"{FUKUI} 1310300", None),
        ({"住所": "本社：福井県福井市大手1（倉庫：福井県敦賀市中央町2）"}, f"{FUKUI} {TSURUGA}", None),
        ({"住所": "①福井県福井市大手1 ②福井県敦賀市中央町2"}, f"{FUKUI} {TSURUGA}", None),
        ({"住所1": "福井市大手1", "住所2": "千代田区丸の内1-1"}, f"{FUKUI} 1310100", "住所が複数"),
        ({"住所": "横浜市青葉区市ケ尾町31 横浜市役所10階 川崎市場タワー3F"}, "1411700", None),
        ({"住所": "福井県福井市\n敦賀市中央町\n小浜市東京事務所"}, f"{FUKUI} {TSURUGA}", "住所が複数"),
        ({"住所": "福井市大手1 小浜市場ビル"}, FUKUI, None),
        ({"エリア": "大阪", "住所": "港区海岸通1-1"}, "2710700", None),
        ({"エリア": "東海", "住所": "敦賀市中央町9"}, TSURUGA, "以前の版"),
        ({"エリア": "東京・神奈川", "住所": "横浜市青葉区市ケ尾町31"}, "1411700", "以前の版"),
        ({"エリア": "北陸第2", "住所": "敦賀市中央町9-9"}, TSURUGA, None),
        ({"エリア": "関西", "市区町村": "敦賀市"}, TSURUGA, None),
        ({"市区町村": "横浜市", "住所": "青葉区市ケ尾町31"}, "1411700", "以前の版"),
        ({"市区町村": "北区", "住所": "大阪市北区梅田1"}, "2712700", "以前の版"),
        ({"対象地域": "福井県", "住所": "福井市大手1"}, "180000", None),
        ({"対象地域": "敦賀市", "住所": "福井市大手1"}, TSURUGA, "食い違"),
        ({"市区町村": "福井市 小浜市", "住所": "福井市大手1"}, f"{FUKUI} 1820400", None),
        ({"市区町村": "福井市", "住所": "福井県敦賀市中央町9"}, f"{FUKUI} {TSURUGA}", "食い違"),
        ({"住所": "福井県敦賀市中央町9", "郵便番号": "910-0005"}, f"{TSURUGA} {FUKUI}", "食い違"),
        ({"都道府県": "石川県", "住所": "福井県敦賀市中央町9"}, TSURUGA, "食い違"),
        ({"市区町村": "敦加市", "郵便番号": "914-0051"}, TSURUGA, "'敦加市' という地域は見つからない"),
        ({"市区町村": "敦賀市", "郵便番号": "999-9999"}, TSURUGA, "郵便番号は見つかりません"),
        ({"都道府県": "福井県", "住所": "敦加市中央町9"}, "180000", "都道府県の全体"),
    ],
)
def test_the_most_exact_cell_gives_the_place_and_a_disagreement_is_reported(cells, refs, caution):
    (loaded,), cautions = load(one_row(**cells))
    assert " ".join(loaded.areas) == refs
    assert any(each.startswith("a.csv, 2行目") and caution in each for each in cautions) if caution else not cautions


@pytest.mark.parametrize(
    "cells",
    [
        {"メール": f"{A}\n{B}、{C}; {A}"},
        {"担当者メールアドレス": f"山田 <{A}>, {B}（佐藤）／mailto:{C}"},
        {"メール①": A, "メール２": f"{B} {C}", "メール3": "なし"},
        {"メール": f"{A},\n{B}, {C}, {A}"},
    ],
)
def test_a_row_with_several_mailboxes_gives_a_subscription_for_each(cells):
    loaded, _ = load(one_row(市区町村="福井市", タグ="北陸 工場", ウェブフック="https://example.test/a", **cells))
    assert [(each.id, each.email, bool(each.webhook)) for each in loaded] == [
        ("工場", A, True),
        ("工場#2", B, False),
        ("工場#3", C, False),
    ]
    assert {(each.name, each.tags) for each in loaded} == {("工場", ("北陸", "工場"))}


@pytest.mark.parametrize(
    ("cells", "hazards", "least", "caution"),
    [
        ({"災害の種類": "台風"}, "rain landslide flood wind wave storm_surge", "warning", None),
        ({"災害の種類": "大雨洪水警報、暴風雪警報"}, "rain flood wind", "warning", None),
        ({"災害の種類": "大雨（土砂災害）・津波注意報"}, "rain landslide tsunami", "warning", "海岸"),
        ({"災害の種類": "雷注意報"}, "thunder", "advisory", "注意報から"),
        ({"災害の種類": "洪水"}, "flood", "warning", "大きな川だけ"),
        ({"災害の種類": "警報・特別警報"}, "", "warning", None),
        ({"種別": "倉庫"}, "", "warning", "すべての種類"),
        ({"レベル": "特別警報・警報"}, "", "warning", None),
        ({"レベル": "レベル4～5"}, "", "urgent", None),
        ({"重要度": "5"}, "", "emergency", "拠点の順位"),
    ],
)
def test_the_words_of_an_office_are_read_and_doubtful_ones_get_a_caution(cells, hazards, least, caution):
    (loaded,), cautions = load(one_row(市区町村="大野市", **cells))
    assert (" ".join(loaded.hazards or ()), loaded.min_severity) == (hazards, least)
    assert [caution in each for each in cautions] == [True] * bool(caution)


def test_a_strange_column_is_listed_and_one_that_is_close_to_a_known_one_is_an_error():
    strange = dict.fromkeys(
        ("従業員数", "TEL", "最寄駅", "店舗数", "施設長", "災害時担当者", "避難場所", "manager"), "1"
    )
    (caution,) = load(one_row(市区町村="福井市", 市区町村カナ="フクイシ", **strange))[1]
    assert caution == f"a.csv, 1行目: 次の列は読み飛ばしました：{', '.join(strange)}"
    for heading in (
        "メールアドレズ",
        "上長メール",
        "災害の種頼",
        "市区町材",
        "hazzards",
        "emial",
        "通知する警報",
        "除外地域",
    ):
        (problem,) = problems(one_row(住所="福井市大手1", メール=A, **{heading: "1"}))
        assert f"1行目: 見出し '{heading}' は読めません" in problem


def test_totals_examples_sections_and_a_header_of_two_rows_are_read_as_a_person_would():
    rows = [
        ["No", "拠点名", "住所", "連絡先", None],
        [None, None, None, "電話", "メール"],
        ["例", "〇〇支店", "高松市番町1", None, "x@example.test"],
        ["【北陸】"],
        [1, "福井\n工場", "福井市大手1", None, A],
        [None, None, None, None, B],
        [2, "敦賀", "〃", None, C],
        [3],
        [None, "合計", "=COUNTA(C5:C7)"],
    ]
    west = [["No", "拠点名", "住所", "メール"], [1, "高松", "高松市番町1", A]]
    loaded, cautions = load(
        workbook(("A1:A2", "B1:B2", "C1:C2", "D1:E1", "A5:A6", "B5:B6", "C5:C6"), 東=rows, 西=west, 記入例=west)
    )
    assert [(each.id, each.name, each.areas[0], each.email) for each in loaded] == [
        ("1", "福井 工場", FUKUI, A),
        ("1#2", "福井 工場", FUKUI, B),
        ("2", "敦賀", FUKUI, C),
        ("a-西-1", "高松", "3720100", A),
    ]
    assert [each.split(": ")[0] for each in cautions] == ["a.xlsx, sheet 東, 3行目", "a.xlsx, sheet 記入例"]


def test_a_lone_sheet_is_read_whatever_its_name_and_an_id_of_ones_own_must_still_be_unique():
    assert len(load(workbook(Sample=[["areas", "email"], ["福井市", A]]))[0]) == 1
    (problem,) = problems(write("a.csv", f"拠点コード,拠点名,市区町村,メール\nF1,甲,福井市,{A}\nF1,乙,敦賀市,{B}\n"))
    assert problem == "a.csv, 3行目: ID F1 は a.csv, 2行目 で使われています"


def test_a_merged_cell_saved_as_csv_is_read_and_a_caution_of_many_rows_is_given_once():
    loaded, (caution,) = load(write("a.csv", f"拠点名,市区町村,メール\n工場,福井市,{A}\n,,{B}\n,,{C}\n"))
    assert [(each.name, each.areas) for each in loaded] == [("工場", (FUKUI,))] * 3
    assert caution.startswith("a.csv, 3行目: 場所が書かれていない") and caution.endswith("（ほか1件：4行目）")


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.csv", "拠点名,住所\n工場,福井市大手1\n", "1行目には「メールアドレス」か"),
        ("a.csv", f"name,email\nplant,{A}\n", "row 1 has no areas, address or postcode"),
        (
            "a.csv",
            f"住所,メール,レベル\n福井市大手1,{A},大\n",
            "2行目 (a-2): レベル: '大' は読めません。使える値：注意報",
        ),
        ("a.csv", "住所,メール\n福井市大手1,yamada\n", "2行目 (a-2): メールアドレス: safety@example.org のような"),
        (
            "a.yaml",
            f"subscriptions:\n  - id: a\n　　areas: [福井市]\n    email: {A}\n",
            "line 3: has a full-width space",
        ),
        (
            "a.yaml",
            f"subscriptions:\n  - id: a\n    areas：[福井市]\n    email: {A}\n",
            "line 3: has a full-width colon",
        ),
    ],
)
def test_an_error_names_the_true_cause_and_line_in_the_language_of_the_sheet(name, text, said):
    (problem,) = problems(write(name, text))
    assert said in problem


def test_a_column_of_kinds_filters_hazards_only_if_every_row_names_one():
    def hazards(*kinds):
        rows = "".join(f"{kind}{n},{kind},福井市,{A}\n" for n, kind in enumerate(kinds))
        loaded, cautions = load(write("a.csv", f"拠点名,種別,市区町村,メール\n{rows}"))
        return [" ".join(each.hazards or ()) for each in loaded], len(cautions)

    assert hazards("大雨", "〃", "", "暴風") == (["rain", "rain", "", "wind"], 0)
    assert hazards("河川", "倉庫", "その他") == (["", "", ""], 1) == hazards("河川", "", "その他")


def test_a_ditto_mark_repeats_only_its_own_cell_and_a_merged_site_keeps_its_address():
    rows = f"甲,福井県,福井市大手1,{A},{B}\n乙,〃,敦賀市中央町1,{C},〃\n乙,福井県,,{A},\n"
    loaded, _ = load(write("a.csv", f"拠点名,都道府県,住所,メール1,メール2\n{rows}"))
    assert [(each.email, *each.areas) for each in loaded if each.name == "乙"] == [(it, TSURUGA) for it in (C, B, A)]


def test_a_site_whose_name_looks_like_a_comment_or_a_total_does_not_vanish_silently():
    head = f"name,address,email\nplant,福井市大手1,{A}\n"
    rows = f"#Cafe,敦賀市中央町1,{B}\n# closed,敦賀市中央町1,{B}\n'#Bar,敦賀市中央町1,{C}\nTotal sites,3 sites,\n"
    loaded, (caution,) = load(write("a.csv", head + rows))
    assert [each.name for each in loaded] == ["plant", "#Bar"] and "row 3: begins with #" in caution
    assert "row 3 (Total Beauty)" in problems(write("a.csv", head + "Total Beauty,敦賀市中央町1,\n"))[0]


def test_wide_headings_and_subtotals_beside_merged_cells_are_read():
    rows = [
        ["都道府県", "拠点名", "所在地", None, "メール", None],
        [None, None, "郵便番号", "住所"],
        ["福井県", "甲", "914-0051", "敦賀市本町1", A, B],
        [None, "小計", None, "1拠点"],
        [None, "北陸計", None, 1],
    ]
    loaded, _ = load(workbook(("A1:A2", "B1:B2", "C1:D1", "E1:F2", "A3:A4"), 一覧=rows))
    assert [(each.email, *each.areas) for each in loaded] == [(A, TSURUGA), (B, TSURUGA)]
    assert "山田時計" in problems(write("a.csv", "拠点名,郵便番号,メール\n山田時計,9100005,\n"))[0]


def test_every_municipality_is_read_alone_and_as_a_second_address():
    for area in CATALOGUE.municipalities():
        prefecture, towns = CATALOGUE.full_name(area).removesuffix(area.name), CATALOGUE.towns(area.ref)
        address = f"{prefecture} {area.name.replace('市', '市 ', area.name.endswith('区'))} 本町1-1 {area.name}役所3階"
        for cell, before in ((address, set()), (f"福井市大手1\n工場：{address}", {FUKUI})):
            found = CATALOGUE.towns_of(each.ref for each in read_place(PlaceCells(address=cell), GAZETTEER).areas)
            assert found == towns | before, cell
