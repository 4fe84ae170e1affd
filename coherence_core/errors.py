"""The errors and warnings that the core raises on purpose."""

from collections.abc import Mapping


class InputError(ValueError):
    """Something given cannot be used. The message names the cause and the fix."""


class SceneError(InputError):
    """A scene is impossible. `problems` maps each parameter's path to what is wrong with it."""

    def __init__(self, problems: Mapping[str, str]) -> None:
        self.problems = dict(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return " ".join(f"{path}: {message}" for path, message in self.problems.items())


class OutOfReachError(InputError):
    """A model would need more work than it allows itself to reach its tolerance."""


class AccuracyWarning(UserWarning):
    """The scene lies outside the range where the model can be trusted."""
