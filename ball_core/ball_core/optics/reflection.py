"""Exact reflection at the steering mirror (App. C of the paper)."""

import math
from typing import NamedTuple

from transforms3d.euler import euler2mat

from ball_core.compiled import step


class Incidence(NamedTuple):
    """The incident ray, and the nominal reflected one, in the mirror's frame."""

    x: float
    y: float
    z: float
    cos_i: float
    sin_i: float


def incidence(theta_i: float, u: float = 0.0, v: float = 0.0, w: float = 0.0) -> Incidence:
    """A ray at theta_i to the normal, then turned by u about x, v about y and w about z."""
    cos_i, sin_i = math.cos(theta_i), math.sin(theta_i)
    x, y, z = euler2mat(w, v, u, "rzyx") @ (-cos_i, sin_i, 0.0)
    return Incidence(float(x), float(y), float(z), cos_i, sin_i)


@step
def reflect(ray: Incidence, yaw: float, pitch: float) -> tuple[float, float]:
    """The reflected beam's azimuth α and minus its elevation β, against the nominal beam."""
    cos_pitch = math.cos(pitch)
    n_x, n_y, n_z = math.cos(yaw) * cos_pitch, math.sin(yaw) * cos_pitch, -math.sin(pitch)
    twice = 2 * (ray.x * n_x + ray.y * n_y + ray.z * n_z)
    x, y, z = ray.x - twice * n_x, ray.y - twice * n_y, ray.z - twice * n_z
    forward, left = x * ray.cos_i + y * ray.sin_i, y * ray.cos_i - x * ray.sin_i
    return math.atan(left / forward), -math.asin(z)


def mirror_exact(
    theta_i: float,
    yaw: float = 0.0,
    pitch: float = 0.0,
    u: float = 0.0,
    v: float = 0.0,
    w: float = 0.0,
) -> tuple[float, float]:
    """The beam's (α, β) for a mirror turned by yaw and pitch, and an incident beam by u, v and w."""
    return reflect(incidence(theta_i, u, v, w), float(yaw), float(pitch))
