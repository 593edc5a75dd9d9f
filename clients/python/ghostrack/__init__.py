"""Virtual equipment for a controller's tests.

with Farm() as farm, farm.rack(PROFILE) as rack:
    controller = connect(rack.endpoint("deck"))
    controller.play()
    rack.wait("deck", "MODE?", "play")
"""

from .errors import ApiError, GhostrackError, ViolationError, WaitTimeout
from .farm import Farm, Profile
from .rack import Rack, Span
from .records import Direction, Message, Violation

__all__ = [
    "ApiError",
    "Direction",
    "Farm",
    "GhostrackError",
    "Message",
    "Profile",
    "Rack",
    "Span",
    "Violation",
    "ViolationError",
    "WaitTimeout",
]
