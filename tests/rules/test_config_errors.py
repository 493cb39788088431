"""The C interface, called as a C program would call it: without the checks that the Python classes make first."""

import math

import numpy as np
import pytest

from unecho._core.rules.algorithms import CANCELLER_ALGORITHMS, FILTER_ALGORITHMS
from unecho._core.rules.filter_shape import FilterShape
from unecho._core.rules.rule import Rule, raise_config_error
from unecho._native import ffi, lib

TAPS = 64
NLMS = [("mu", 0.5), ("delta", 0.001)]
BANK = [("subbands", 4), ("decimation", 3), ("prototype_taps", 96)]
PCP = [*NLMS, ("rho", 0.01), ("gamma", 0.01)]
CANCELLER = {"sample_rate": 16000, "mic_channels": 1, "ref_channels": 1, "tail_ms": 16}


class RuleConfig:
    """A `UeRuleConfig` and the memory that it points to."""

    def __init__(self, algorithm, parameters, span=TAPS, prototype=True):
        self._parameters = [(ffi.new("char[]", name.encode()), value) for name, value in parameters]
        self._mailbox = ffi.gc(lib.ue_mailbox_create(span or 1, 1, 100), lib.ue_mailbox_destroy)
        self._fields = {
            "algorithm": ffi.new("char[]", algorithm.encode()),
            "parameters": ffi.new("UeParameter[]", self._parameters),
            "parameter_count": len(parameters),
            "mailboxes": ffi.new("UeMailbox *[]", [self._mailbox]) if span else ffi.NULL,
            "prototype": ffi.new("float[]", 16384) if prototype else ffi.NULL,
        }
        self.native = ffi.new("UeRuleConfig *", self._fields)


def told(error):
    try:
        raise_config_error(error)
    except ValueError as raised:
        return str(raised)
    return ""


def filter_error(rule, taps=TAPS):
    """In words, and "" for none. Creation has to agree."""
    words, made = told(lib.ue_filter_check(rule.native, taps)), lib.ue_filter_create(rule.native, taps)
    lib.ue_filter_destroy(made)
    assert bool(made) != bool(words)
    return words


def canceller_error(rule=None, **fields):
    config = ffi.new("UeConfig *", CANCELLER | fields | {"rule": rule.native if rule else ffi.NULL})
    words, made = told(lib.ue_canceller_check(config)), lib.ue_canceller_create(config)
    lib.ue_canceller_destroy(made)
    assert bool(made) != bool(words)
    return words


@pytest.mark.parametrize("error_of", [filter_error, canceller_error])
@pytest.mark.parametrize(
    ("algorithm", "parameters", "expected"),
    [
        ("nlms", NLMS, ""),
        ("nmls", NLMS, "nmls is not a known rule."),
        ("nlms", [("mue", 0.5), ("delta", 0.001)], "mue is not a parameter of this rule."),
        ("nlms", [*NLMS, ("rho", 0.01)], "rho is not a parameter of this rule."),
        ("nlms", NLMS[:1], "delta is missing."),
        ("nlms", [*NLMS, ("mu", 0.1)], "mu is given more than once."),
        ("nlms", [("mu", math.nan), ("delta", 0.001)], "mu is out of range."),
    ],
)
def test_a_wrong_name_or_value_is_named(error_of, algorithm, parameters, expected):
    assert error_of(RuleConfig(algorithm, parameters)) == expected


@pytest.mark.parametrize("error_of", [filter_error, canceller_error])
def test_pcp_needs_a_mailbox_that_fits(error_of):
    assert error_of(RuleConfig("pcp", PCP)) == ""
    assert error_of(RuleConfig("pcp", PCP, span=None)) == "a mailbox is missing."
    assert error_of(RuleConfig("pcp", PCP, span=1000)) == "a mailbox spans more than the filter's taps."


def test_only_a_filter_on_its_own_takes_a_bank_and_it_needs_a_whole_one():
    def subband(*bank, **options):
        return RuleConfig("subband-nlms", [*NLMS, *bank], **options)

    assert filter_error(subband(*BANK)) == canceller_error(subband()) == ""
    assert canceller_error(subband(*BANK)) == "subbands is not a parameter of this rule."
    assert filter_error(subband()) == "subbands is missing."
    assert filter_error(subband(*BANK, prototype=False)) == "prototype is missing."
    assert filter_error(subband(("subbands", 3), *BANK[1:])) == "decimation is not below subbands."
    assert filter_error(subband(*BANK[:2], ("prototype_taps", 4))) == "prototype_taps is less than twice subbands."


@pytest.mark.parametrize("taps", [0, -1, 2**31 - 1])
def test_a_filter_needs_a_usable_length(taps):
    assert filter_error(RuleConfig("nlms", NLMS), taps) == "taps is out of range."


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, ""),
        ({"sample_rate": 0}, "sample_rate is out of range."),
        ({"tail_ms": math.nan}, "tail_ms is out of range."),
        ({"suppressor": 7}, "suppressor is out of range."),
        ({"suppressor": lib.UE_SUPPRESSOR_NEURAL}, "network is missing."),
        ({"enhancement": {"gain_control": True}}, "enhancement needs the neural suppressor."),
    ],
)
def test_a_cancellers_wrong_field_is_named(fields, expected):
    assert canceller_error(**fields) == expected


@pytest.mark.parametrize("name", FILTER_ALGORITHMS)
def test_the_c_takes_the_parameters_and_ranges_of_the_table_of_algorithms(name):
    algorithm = FILTER_ALGORITHMS[name]
    defaults = Rule(algorithm, {}, FilterShape(TAPS)).numbers

    def error_with(**changes):
        rule = RuleConfig(name, list((defaults | changes).items()))
        return told(lib.ue_filter_check(rule.native, TAPS))

    assert error_with() == ""
    for parameter in (each for each in algorithm.parameters if each.name in defaults):
        refusal = f"{parameter.name} is out of range."
        assert refusal not in {error_with(**{parameter.name: end}) for end in (parameter.low, parameter.high)}
        assert {error_with(**{parameter.name: end}) for end in (parameter.low - 1, 3 * parameter.high)} == {refusal}
    if name in CANCELLER_ALGORITHMS:
        numbers = Rule(algorithm, {}, FilterShape(TAPS, sample_rate=16000)).numbers
        assert canceller_error(RuleConfig(name, list(numbers.items()))) == ""


def test_a_mailbox_refuses_counts_that_it_cannot_hold():
    assert not lib.ue_mailbox_create(-1, 1, 100) and not lib.ue_mailbox_create(8, 1, 0)
    mailbox, basis = ffi.gc(lib.ue_mailbox_create(8, 1, 100), lib.ue_mailbox_destroy), ffi.new("float[]", 16)
    assert not lib.ue_mailbox_answer(mailbox, basis, 2)
    assert lib.ue_mailbox_read(mailbox, basis, ffi.new("float *"))  # it still awaits its answer
    assert lib.ue_mailbox_answer(mailbox, basis, 1)


@pytest.mark.parametrize(("sample_format", "peak"), [(9, 0), (lib.UE_FLOAT32, 20000)])
def test_samples_in_no_format_or_out_of_scale_take_nothing_from_the_queue(sample_format, peak):
    canceller = ffi.gc(lib.ue_canceller_create(ffi.new("UeConfig *", CANCELLER)), lib.ue_canceller_destroy)
    samples, silence = np.full(160, peak, np.float32).tobytes(), bytes(320)
    assert lib.ue_canceller_push_reference(canceller, silence, lib.UE_INT16, 160)
    out = ffi.new("float[]", 160)
    assert not lib.ue_canceller_process_samples(canceller, samples, sample_format, ffi.NULL, 0, out, 160)
    assert lib.ue_canceller_queued_frames(canceller) == 160
