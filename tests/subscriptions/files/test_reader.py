import json
from pathlib import Path

import pytest

from pipeline.base.errors import ConfigurationError
from pipeline.matching.cautions import cautions
from pipeline.subscriptions.files.reader import load_subscriptions
from tests.support.command import write
from tests.support.core import GAZETTEER, subscription
from tests.support.receivers import SECRET

CSV = (
    'id,areas,min_severity,hazards,language,email,webhook\n本社,"0110000、横浜市",urgent,rain;wind,en,a@example.test,\n'
)
WANTED = [
    subscription(
        ["札幌市", "1410000"],
        "本社",
        min_severity="urgent",
        hazards=["rain", "wind"],
        language="en",
        email="a@example.test",
    )
]
FILES = {
    "plain.csv": CSV.encode(),
    "excel.csv": CSV.replace("\n", "\r\n").encode("cp932"),
    "bom.csv": CSV.encode("utf-8-sig"),
    "tabs.csv": CSV.replace(",", "\t").encode("utf-16"),
    "untidy.csv": (
        "配信先一覧\n\n" + CSV.replace("id,", " ID ,").replace("0110000", "０１１００００") + ",,,\n"
    ).encode(),
    "a.json": json.dumps({"subscriptions": [WANTED[0].model_dump(mode="json")]}).encode(),
    "a.yaml": """subscriptions:
  - id: 本社
    areas: [0110000, 横浜市]
    min_severity: Urgent
    hazards: [rain, wind]
    language: en
    email: a@example.test
""".encode("cp932"),
}


def load(name, content, **environment):
    return load_subscriptions(write(name, content), GAZETTEER, environment)


def problems(name, content):
    with pytest.raises(ConfigurationError) as caught:
        load(name, content)
    return caught.value.problems


@pytest.mark.parametrize("name", FILES)
def test_every_form_of_a_file_reads_alike(name):
    assert load(name, FILES[name]) == WANTED


def test_the_defaults_are_those_of_the_design():
    (found,) = load("a.yaml", "- {id: no, areas: 110000, webhook: 'http://127.0.0.1/a'}")
    assert (found.id, found.areas, found.min_severity, found.hazards) == ("no", ("110000",), "warning", None)
    assert (found.language, found.drills, found.webhook.format) == ("ja", False, "json")


def test_the_environment_is_expanded_and_secrets_are_never_shown():
    text = "- id: a\n  areas: 福井市\n  webhook:\n    url: http://127.0.0.1/${TOKEN}\n    secret: ${SECRET}\n"
    (found,) = load("a.yaml", text, TOKEN="private", SECRET=SECRET)
    assert found.webhook.url.get_secret_value() == "http://127.0.0.1/private"
    assert found.webhook.secret.get_secret_value() == SECRET
    assert "private" not in repr(found) + found.webhook.host and SECRET not in repr(found)
    assert problems("a.yaml", text) == ("a.yaml, line 1 (a): the environment variable TOKEN is not set",)


def test_every_problem_is_reported_at_once_with_its_place():
    found = problems(
        "a.yaml",
        """subscriptions:
  - {id: a, areas: [府中市], email: a@example.test}
  - {id: b, areas: [福井市], min_severity: high, email: "b@example.test\\nBcc: c@example.test"}
  - {id: c, areas: [福井市], webhook: {url: "ftp://private", secret: private}, hazard: rain}
  - {id: d, areas: [福井市]}
""",
    )
    assert [": ".join(problem.split(": ")[:2]) for problem in found] == [
        "a.yaml, line 2 (a): areas",
        "a.yaml, line 3 (b): min_severity",
        "a.yaml, line 3 (b): email",
        "a.yaml, line 4 (c): webhook.url",
        "a.yaml, line 4 (c): webhook.secret",
        "a.yaml, line 4 (c): hazard",
        "a.yaml, line 5 (d): needs an email, a webhook or both",
    ]
    assert "private" not in "".join(found)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.yaml", "", "has no list of subscriptions"),
        ("a.yaml", "subscription: []", "has `subscription` at the top"),
        ("a.yaml", "- id: a\n  id: b", "line 2: not valid YAML: id is given twice"),
        ("a.yaml", "[" * 30 + "]" * 30, "deeper than the limit"),
        ("a.yaml", "- id: a\n  drills: !!bool maybe", "line 2: not valid YAML: tags such as"),
        ("a.csv", "a,福井市,a@example.test\nid,areas,email", "row 1: looks like a subscription, but is above"),
        ("a.csv", "id,areas,email\n#1,福井市,https://hooks.test/private", "row 2 (#1): email: is not one mail"),
        ("a.json", '[{"id": "a",}]', "line 1: not valid JSON"),
        ("a.json", "[" * 100_000, "nested too deeply"),
        ("a.csv", "id,areas,email\na,福井市,横浜市,a@example.test", "row 2: has a value under no heading"),
        ("a.csv", "id,areas,severity_min", "unknown column 'severity_min'"),
        ("a.csv", CSV + CSV.partition("\n")[2], "row 3: the id 本社 is taken by a.csv, row 2"),
        ("a.csv", b"id,areas\n\x81\xff\x81", "line 2: not text in UTF-8"),
        ("a.doc", "", "must end in"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file_is_refused_with_its_cause(name, content, cause):
    (problem,) = problems(name, content)
    assert problem.startswith(name) and cause in problem and "private" not in problem


def test_a_folder_is_read_without_hidden_files_and_notes():
    for name in ("all/sub/a.csv", "all/.a.csv", "all/~$a.csv", "all/notes.md"):
        write(name, CSV)
    assert load_subscriptions(Path("all"), GAZETTEER) == WANTED


def test_what_may_not_be_meant_is_pointed_out():
    found = cautions(
        [
            subscription("region:010104", "wide"),
            subscription("福井市", "english", email="wide@example.test", language="en"),
            subscription("福井市", "bare", webhook="http://127.0.0.1/a"),
            subscription("福井市", "signed", webhook={"url": "http://127.0.0.1/b", "secret": SECRET}),
        ],
        GAZETTEER,
    )
    assert [caution.partition(":")[0] for caution in found] == ["wide", "wide, english", "bare"]
