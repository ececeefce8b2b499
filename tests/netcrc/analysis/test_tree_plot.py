import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

from netcrc.analysis.pages.plots import FEWEST_SHUFFLED, _neighbours, plot_trees, shuffled_among_neighbours
from netcrc.survey import SEED


def forest(size, seeds, rng):
    return np.array([SEED if person < seeds else rng.integers(person) for person in range(size)])


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(FEWEST_SHUFFLED, 120), st.integers(1, 12), st.integers(0, 99))
def test_everyone_is_hidden_in_a_group_that_keeps_its_mix(size, seeds, seed):
    rng = np.random.default_rng(seed)
    recruiter, level = forest(size, seeds, rng), rng.integers(-1, 2, size)
    groups, shown = list(_neighbours(recruiter)), shuffled_among_neighbours(level, recruiter)
    assert sorted(np.concatenate(groups)) == list(range(size))
    assert min(map(len, groups)) >= FEWEST_SHUFFLED
    assert all(sorted(shown[group]) == sorted(level[group]) for group in groups)


def test_the_plot_is_the_same_whoever_in_a_group_has_the_trait():
    recruiter = forest(60, 3, np.random.default_rng(1))

    def marks(holder):
        ax = Figure().subplots()
        plot_trees(recruiter, (np.arange(60) == holder).astype(np.int64), ["no", "yes"], ax)
        return ax.collections[2].get_offsets().tolist()

    first, second, *_ = _neighbours(recruiter)
    assert marks(first[0]) == marks(first[-1]) != marks(second[0])
