import re
from dataclasses import replace

from pytest_emf.reports import html
from pytest_emf.reports.matrix import matrices
from tests.reports.made_up import phone, run


def settings(results):
    [matrix] = matrices(results)
    return {name: cell.passes_up_to for name, [cell] in matrix.rows}


def test_sums_are_tabled_by_position_worst_first():
    table = html.render(run(phone(b1=21))).partition('<table class="positions">')[2]
    words = re.sub(r"<.*?>", " ", table.partition("</table>")[0].partition("</thead>")[2]).split()
    assert " ".join(words) == "cheek 0.755 b1 0.300 wifi ✕ 1.055 tilt 0.378 b1 0.150 wifi ✓ 0.528"


def test_the_highest_settings_allow_for_the_sum():
    # The sum is 0.9, which leaves 0.46 dB. Alone, b1 would pass up to 22.2 dBm.
    assert set(settings(run(phone())).values()) == {"20.4 dBm"}
    assert settings(run(phone()[:-1]))["b1"] == "22.2 dBm"


def test_no_setting_is_given_while_a_sum_is_unknown():
    *singles, group = phone()
    unknown = run([*singles, replace(group, verdict="inconclusive", headroom=())])
    not_run = run(singles, tests={"phone.emf.toml::5.4[hotspot]": "not run"})
    assert set(settings(unknown).values()) == set(settings(not_run).values()) == {""}


def test_no_position_of_an_inconclusive_sum_is_ticked():
    *singles, group = phone()
    page = html.render(run([*singles, replace(group, verdict="inconclusive", reasons=("a gap",))]))
    assert re.findall(r'class="number sum (.*?)"', page) == ["inconclusive"] * 2
