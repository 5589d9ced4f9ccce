"""How a built-in sensor adds its own knowledge to the checks that Cellpace makes of any sensor."""


class KnowsItsFaults:
    """A mix-in for a `Sensor`. It is no part of the plugin interface."""

    unseen_cure = ""
    """What to try if no hand ever comes into view."""
    clock_cure = ""
    """What to try if the samples' times disagree with their arrival."""
    trouble = ""
    """Why the samples that come just now are of no use, if they are not."""
