"""What a design should do. Each kind of goal is a residual at each of its points."""

from pathlib import Path

from netopt.circuit import Port
from netopt.design.goals.goal import Goal
from netopt.design.goals.matching import match_curve
from netopt.design.network import Network
from netopt.design.settings import GoalSettings

__all__ = ["Goal", "build_goal"]


def build_goal(settings: GoalSettings, network: Network, port: Port, folder: Path) -> Goal:
    if settings.compare == "coefficients":
        from netopt.design.goals.coefficients import match_coefficients

        return match_coefficients(settings, network, port)
    return match_curve(settings, network, port, folder)
