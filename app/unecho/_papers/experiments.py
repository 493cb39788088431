"""Every paper's experiments, by the names that their plots get."""

from collections.abc import Callable

from unecho._papers import abdullah, gay, grant, loganathan, makino
from unecho._papers.findings import Finding

EXPERIMENTS: dict[str, Callable[[], Finding]] = {
    "gay-convergence": gay.convergence,
    "loganathan-noise": loganathan.path_change_with_noise,
    "loganathan-speech": loganathan.path_change_with_speech,
    "loganathan-lambda": loganathan.lambda_sweep,
    "loganathan-sparseness": loganathan.time_against_sparseness,
    "loganathan-network": loganathan.network_echo,
    "makino-convergence": makino.convergence,
    "makino-steady-state": makino.steady_state,
    "abdullah-combination": abdullah.combination,
    "grant-simulated": grant.moving_absorber,
}
