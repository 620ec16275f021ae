"""The benchmarks' inputs. Each module's `files(scale)` gives the same files every time."""


class Dice:
    """A fixed generator, so that the inputs never depend on the version of Python."""

    state = 1

    def roll(self, sides: int) -> int:
        self.state = (self.state * 6364136223846793005 + 1442695040888963407) % 2**64
        return (self.state >> 33) % sides

    def words(self, choice: list[str], count: int) -> list[str]:
        return [choice[self.roll(len(choice))] for _ in range(count)]
