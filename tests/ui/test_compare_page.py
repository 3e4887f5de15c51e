"""The Compare page gives the library's answer."""

import windlab
from tests.made_up import dataset, drift
from tests.visits import own, text, visit


def test_the_page_ends_with_every_seed_and_the_library_s_scores():
    data = dataset(A=drift(900, keep=0.9), B=drift(900, 1))
    query = {"models": "esn", "more_models": "ensemble", "compare_lead": "1", "compare_tab": "2"}
    app = visit("compare", own(data) | query, data)
    shown = app.table[0].value.set_index("Model")
    expected = windlab.compare(data, ["esn", "ensemble"]).at(1).set_index("label")
    assert shown.Seeds.astype(int).to_dict() == expected.seeds.to_dict() and sorted(expected.seeds) == [1, 1, 2, 5]
    assert shown.Pooled.to_dict() == expected.pooled_nrmse.map("{:.4f}".format).to_dict()
    assert "So far" not in text(app)
