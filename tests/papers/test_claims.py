"""Each paper's main claims, read from the curves that `unecho reproduce` plots."""

import numpy as np
import pytest

from unecho._papers import abdullah, gay, grant, loganathan, makino
from unecho._papers.trials import Curves


def curves_of(*panels):
    return Curves({label: line for panel in panels for label, line in panel.lines.items()}, panels[0].x[0])


def test_pnlms_plus_plus_keeps_near_the_faster_rule_and_diverges_no_further():
    sparse, dispersive = map(curves_of, gay.convergence().panels)
    for curves, faster, slower in ((sparse, "PNLMS", "NLMS"), (dispersive, "NLMS", "PNLMS")):
        times = curves.times_to(-30)
        assert times[slower] > 2 * times[faster]
        assert max(times[variant] for variant in gay.VARIANTS) < 1.25 * times[faster]
        assert np.ptp([*curves.phases(2)[1].final_db().values()]) < 1.5


def test_sparseness_control_is_fast_on_both_kinds_of_path_with_noise():
    sparse, dispersive = curves_of(*loganathan.path_change_with_noise().panels).phases(2)
    for family in loganathan.FAMILIES:
        assert sparse.lead_db(f"SC-{family}", "NLMS") > 5
        assert dispersive.times_to()[f"SC-{family}"] < dispersive.times_to()[family] < dispersive.times_to()["NLMS"]
    assert list(sparse.final_db().values()) == pytest.approx([-27] * 7, abs=1)


def test_sparseness_control_leads_nlms_with_speech():
    sparse, _ = curves_of(*loganathan.path_change_with_speech().panels).phases(2)
    assert min(sparse.lead_db(f"SC-{family}", "NLMS") for family in loganathan.FAMILIES) > 5


def test_the_best_lambda_lies_between_4_and_6():
    sweep = loganathan.lambda_sweep().panels[0]
    assert 4 <= sweep.x[sum(sweep.lines.values()).argmin()] <= 6


def test_sc_ipnlms_beats_ipnlms_and_nlms_at_every_sparseness():
    times = loganathan.time_against_sparseness().panels[2].lines
    assert (times["SC-IPNLMS"] < times["IPNLMS"]).all()
    assert (times["IPNLMS"] < times["NLMS"]).all()


def test_sc_ipnlms_beats_ipnlms_of_the_same_alpha_on_network_echo():
    for phase in curves_of(*loganathan.network_echo().panels).phases(2):
        times = phase.times_to()
        assert times["SC-IPNLMS"] < times["IPNLMS, α = -0.75"] < times["NLMS"]


def test_subband_es_nearly_doubles_the_speed_where_the_path_decays_within_the_filter():
    times = curves_of(makino.convergence().panels[0]).times_to(-15)
    assert times["CNLMS"] > 1.7 * max(times["ES"], times["ES in 4 steps"])


def test_the_steady_erle_follows_makinos_formula_up_to_a_mean_step_of_1():
    (panel,) = makino.steady_state().panels
    for rule in ("CNLMS", "ES"):
        assert panel.lines[rule][panel.x <= 1] == pytest.approx(panel.lines["Equation 7"][panel.x <= 1], abs=2)


def test_both_mixing_rules_are_as_quick_as_the_fast_filter_and_as_deep_as_the_slow_one():
    curves = curves_of(abdullah.combination().panels[0])
    for rule in abdullah.RULES:
        assert curves.times_to(-25)[rule] < 1.5 * curves.times_to(-25)["Fast LMS"] < curves.times_to(-25)["Slow LMS"]
        assert curves.final_db()[rule] < curves.final_db()["Slow LMS"] + 0.2


def test_pcp_converges_much_faster_than_nlms_in_the_simulated_room():
    convergence, sparseness = grant.moving_absorber().panels
    start, change = (phase.times_to() for phase in curves_of(convergence).phases(2))
    assert 4 * start["PCP"] < start["NLMS"]
    assert change["PCP"] < change["NLMS"]
    assert (sparseness.lines["Principal components"] > sparseness.lines["Taps"]).all()


def test_pcp_converges_much_faster_than_nlms_and_pnlms_on_a_real_device(shared_audio):
    paths = np.load(shared_audio / "one_device_paths.npy").astype(float)
    samples = curves_of(grant.measured_paths(paths[::15]).panels[0]).times_to()
    assert 2 * samples["PCP"] < min(samples["NLMS"], samples["PNLMS"])
