import pytest

from host_tests.slow import slow_but_for
from host_tests.transitions.plant import RULES, RuleBroken
from host_tests.transitions.plants import MUTANTS, PLANTS, run_episodes

SHORT_RUN_S = 480
MOST_EPISODES = 60


@pytest.mark.parametrize("device", slow_but_for(["winder", "io"], PLANTS))
def test_no_rule_is_broken_in_a_short_run(device):
    assert len(run_episodes(PLANTS[device], SHORT_RUN_S)) > 6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rule", "plant", "take_out"),
    MUTANTS,
    ids=[f"{rule}-{plant.device}-{take_out.__name__}" for rule, plant, take_out in MUTANTS],
)
def test_a_rule_breaks_when_its_mechanism_is_taken_out(rule, plant, take_out, monkeypatch):
    take_out(monkeypatch)
    broken = set()
    for seed in range(MOST_EPISODES):
        try:
            plant(seed).run()
        except RuleBroken as error:  # one mechanism may keep several rules
            broken.add(error.rule)
        if rule in broken:
            break
    assert rule in broken


def test_every_rule_has_a_mechanism_to_take_out():
    assert {rule for rule, _, _ in MUTANTS} == set(RULES)
