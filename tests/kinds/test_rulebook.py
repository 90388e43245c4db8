from types import SimpleNamespace

import pytest

from chainwright.kinds.discovery import discover
from chainwright.kinds.rulebook import Fit, Rule, Rulebook, always, columns

KNOWN = columns(rates="rate")


def using(*used):
    return SimpleNamespace(tables=SimpleNamespace(used=frozenset({"rates", "rates.rate", *used})))


def noting(name, **declared):
    return Rule(
        terms=[lambda log: log.append(f"{name} terms")], rows=[lambda log: log.append(f"{name} rows")], **declared
    )


@pytest.fixture
def rulebook():
    book = Rulebook("")
    book.rules = [
        noting("balance", columns=KNOWN, effect="changes", active=always),
        noting("crews", columns=columns(crews="size"), effect="restricts"),
        noting("credit", columns=columns(rates="credit"), effect="changes"),
    ]
    return book


def test_active_rules_add_all_their_terms_before_any_adds_its_rows(rulebook):
    rulebook.apply(using("crews", "crews.size"), log := [])
    assert log == ["balance terms", "crews terms", "balance rows", "crews rows"]


@pytest.mark.parametrize(
    ("used", "fit"),
    [
        ((), Fit.EXACT),
        (("crews", "crews.size"), Fit.RELAXATION),
        (("crews", "crews.size", "rates.credit"), Fit.NONE),
        (("rates.forgotten",), Fit.NONE),
        (("crews", "crews.forgotten"), Fit.NONE),
    ],
)
def test_a_method_proves_nothing_unless_all_that_it_leaves_out_is_declared_to_restrict(rulebook, used, fit):
    assert rulebook.fit(using(*used), KNOWN) is fit


def test_a_rule_file_that_names_no_rule_is_an_error_and_not_passed_over(tmp_path, monkeypatch):
    (folder := tmp_path / "trial_rules").mkdir()
    for name, text in {"__init__": "", "_shared": "", "second": "RULE = 2", "first": "RULE = 1"}.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    assert discover("trial_rules", "RULE") == [1, 2]
    with pytest.raises(AttributeError, match="check"):
        discover("trial_rules", "check")
