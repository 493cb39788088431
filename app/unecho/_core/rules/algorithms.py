"""The one table of algorithms, which feeds the library, the commands, the window and the docs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from unecho._core.rules.parameters import Parameter


@dataclass(frozen=True)
class Algorithm:
    name: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    in_canceller: bool = True
    in_filter: bool = True
    subband: bool = False

    @property
    def canceller_parameters(self) -> tuple[Parameter, ...]:
        return tuple(parameter for parameter in self.parameters if parameter.in_canceller)

    def parameter(self, name: str, *, in_canceller: bool = True) -> Parameter:
        """Raises ValueError if the algorithm has none of that name."""
        offered = self.canceller_parameters if in_canceller else self.parameters
        for parameter in offered:
            if parameter.name == name:
                return parameter
        where = " in EchoCanceller" if any(parameter.name == name for parameter in self.parameters) else ""
        choices = "; ".join(f"{parameter.name}, {parameter.allowed}" for parameter in offered)
        raise ValueError(f"{self.name} has no parameter {name!r}{where}. It takes {choices or 'none'}.")

    def without_files(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """The given parameters, less those that name a file to read or write."""
        files = {parameter.name for parameter in self.parameters if parameter.kind == "file"}
        return {name: value for name, value in given.items() if name not in files}

    def values(self, given: Mapping[str, Any], *, in_canceller: bool = True) -> dict[str, Any]:
        """Every parameter's value: the given one, checked, or else the default."""
        values = {parameter.name: parameter.default for parameter in self.parameters}
        for name, value in given.items():
            if value is not None or name not in values:
                values[name] = self.parameter(name, in_canceller=in_canceller).checked(value)
        return values


MU = Parameter("mu", "Step size μ: larger converges faster and settles higher", 0.5, 0, 1, "(]")
DELTA = Parameter("delta", "Regularisation δ, added to the reference's energy", 1e-3, 0, 1e6)
RHO = Parameter("rho", "ρ: the smallest gain as a share of the largest", 0.01, 0, 1, "(]")
GAMMA = Parameter("gamma", "γ, Gay's δp: keeps the gains equal while all taps are small", 0.01, 0, 1, "(]")
BETA = Parameter("beta", "β of the μ-law: 1 over the size of a tap that no longer matters", 1000, 0, 1e9, "(]")
LAMBDA = Parameter("lambda_", "λ: how steeply ρ falls with the sparseness; 0 gives NLMS", 6, 0, 50)
IMPROVED = (
    Parameter("alpha", "α: −1 gives NLMS, 1 a purely proportionate update", -0.75, -1, 1),
    Parameter("delta_ip", "δ_IP, added to the taps' 1-norm", 1e-6, 0, 1, "(]"),
)
SUBBAND = (
    replace(MU, description="Makino's mean step size ᾱ", high=2, ends="()"),
    DELTA,
    Parameter("subbands", "N: bands around the whole circle", 16, 2, 256, kind="integer", in_canceller=False),
    Parameter("decimation", "M, below N; unset, it is 3N/4", None, 1, 255, kind="integer", in_canceller=False),
    Parameter("prototype_taps", "The bank's length; unset, 24 N", None, 4, 16384, kind="integer", in_canceller=False),
)
EXPONENTIAL = (
    Parameter("reverberation_s", "T_R; unset, it is estimated from the learned path", None, 0, 100, "(]", "numbers"),
    Parameter("stairs", "Levels of the stepwise profile; 0 keeps it smooth", 0, 0, 1000, kind="integer"),
    Parameter("direct_tap", "Where a given T_R's profile starts", 0, 0, 1e6, kind="integer", in_canceller=False),
    Parameter("sample_rate", "In Hz, to turn T_R into taps", 8000, 1, 1e6, kind="integer", in_canceller=False),
)
AFFINE = (
    replace(MU, description="μ₁: the fast filter's step size"),
    DELTA,
    Parameter("mu2", "μ₂: the slow filter's step size, below μ₁; unset, it is μ₁/4", None, 0, 1, "(]"),
    Parameter("normalized", "Divide steps by the power; false is plain LMS", True, kind="flag", in_canceller=False),
)
MU_LAMBDA = Parameter("mu_lambda", "μ_λ: the step size of λ", 0.01, 0, 1e9, "(]")
ERROR_POWER = (
    Parameter("kappa", "κ: at 1/erf(1) = 1.187, equal errors give λ = 0", 1.187, 1, 2),
    Parameter("window", "K: samples over which the errors are averaged", 100, 1, 1e5, kind="integer"),
)
SAVED_ROOM = Parameter("room", "A saved room to start from", kind="file")
ROOM = (
    Parameter("basis", "Fixed orthonormal columns, as from pcp_basis; unset, they are learned", kind="matrix"),
    Parameter("components", "Leading eigenvectors that a learned basis keeps", 16, 1, 256, kind="integer"),
    Parameter("forgetting", "What is left of the covariance after each new estimate", 0.999, 0, 1, "(]"),
    SAVED_ROOM,
    Parameter("save_to", "A file that is kept up to date with the learned room", kind="file"),
)
LEAST_SQUARES = (
    replace(MU, description="Scales the gain; 1 is least squares", default=1),
    replace(DELTA, description="The prediction error's energy at the start", default=1, ends="(]"),
    Parameter("forgetting", "λ; unset, it is 2L/(2L + 1)", None, 0, 1, "(]"),
)
PLAIN = (MU, DELTA)
PROPORTIONATE = (*PLAIN, RHO, GAMMA)

_TABLE = (
    Algorithm(
        "auto",
        "Automatic",
        "The five papers as one subband filter; the best choice for calls",
        (SAVED_ROOM,),
        in_filter=False,
    ),
    Algorithm("nlms", "NLMS", "The same step for every tap; the baseline", PLAIN),
    Algorithm("pnlms", "PNLMS", "Steps in proportion to the taps; fast on sparse paths only", PROPORTIONATE),
    Algorithm("pnlms++", "PNLMS++", "PNLMS and NLMS in turn; near the faster of the two", PROPORTIONATE),
    Algorithm("pnlms++du", "PNLMS++ (double update)", "Both PNLMS and NLMS at every sample", PROPORTIONATE),
    Algorithm("mpnlms", "MPNLMS", "PNLMS on a μ-law, so that small taps keep up", (*PROPORTIONATE, BETA)),
    Algorithm("ipnlms", "IPNLMS", "A fixed mixture of equal and proportionate steps", (*PLAIN, *IMPROVED)),
    Algorithm("sc-pnlms", "SC-PNLMS", "PNLMS whose ρ follows the path's sparseness", (*PLAIN, GAMMA, LAMBDA)),
    Algorithm("sc-mpnlms", "SC-MPNLMS", "MPNLMS whose ρ follows the path's sparseness", (*PLAIN, GAMMA, LAMBDA, BETA)),
    Algorithm("sc-ipnlms", "SC-IPNLMS", "IPNLMS whose mixture follows the path's sparseness", (*PLAIN, *IMPROVED)),
    Algorithm(
        "subband-nlms", "Subband NLMS", "Complex NLMS in each band; cheap, good on speech", SUBBAND, subband=True
    ),
    Algorithm("subband-es", "Subband ES", "Steps that decay as the room does", (*SUBBAND, *EXPONENTIAL), subband=True),
    Algorithm("affine-gradient", "Affine (gradient)", "A fast and a slow filter, mixed by LMS", (*AFFINE, MU_LAMBDA)),
    Algorithm("affine-power", "Affine (error power)", "The same, mixed by their errors", (*AFFINE, *ERROR_POWER)),
    Algorithm("pcp", "PCP", "PNLMS in the principal components of the room", (*PROPORTIONATE, *ROOM)),
    Algorithm("frls", "FRLS", "Stabilised fast least squares; PCP's baseline", LEAST_SQUARES, in_canceller=False),
)

ALGORITHMS = {algorithm.name: algorithm for algorithm in _TABLE}
CANCELLER_ALGORITHMS = {algorithm.name: algorithm for algorithm in _TABLE if algorithm.in_canceller}
FILTER_ALGORITHMS = {algorithm.name: algorithm for algorithm in _TABLE if algorithm.in_filter}


def find_algorithm(name: str, *, in_canceller: bool = True) -> Algorithm:
    """Raises ValueError unless EchoCanceller, or else AdaptiveFilter, offers it."""
    offered, other = (CANCELLER_ALGORITHMS, "AdaptiveFilter") if in_canceller else (FILTER_ALGORITHMS, "EchoCanceller")
    if isinstance(name, str) and name in offered:
        return offered[name]
    cause = f"{name} runs in {other} only" if str(name) in ALGORITHMS else f"there is no algorithm {name!r}"
    raise ValueError(f"{cause}. Choose from: {', '.join(offered)}.")
