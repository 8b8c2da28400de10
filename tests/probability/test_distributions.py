import numpy as np
import pytest
from reference import frozen
from scipy import stats

from trussopt.probability.distributions import Distribution
from trussopt.probability.roots import falling_roots
from trussopt.probability.series import any_of
from trussopt.probability.space import square_root

QUANTITIES = [
    Distribution(-5, 2),
    Distribution(380, 27, "lognormal"),
    Distribution(18, 3.6, "gumbel"),
    Distribution(-18, 3.6, "gumbel"),
]


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_quantiles_and_moments_are_scipys(quantity):
    scores, peer = np.linspace(-7, 7, 29), frozen(quantity)
    expected = np.where(
        scores < 0, peer.ppf(stats.norm.cdf(scores)), peer.isf(stats.norm.sf(scores))
    )
    assert quantity.value(scores) == pytest.approx(expected, rel=1e-6, abs=1e-6)
    assert (peer.mean(), peer.std()) == pytest.approx((quantity.mean, quantity.sd))


@pytest.mark.parametrize("quantity", QUANTITIES)
def test_score_inverts_value_far_into_both_tails(quantity):
    scores = np.linspace(-30, 30, 61)
    assert quantity.score(quantity.value(scores)) == pytest.approx(scores, abs=1e-8)


def test_a_singular_correlation_loses_a_dimension():
    correlation = np.array([[1, -1, 0.3], [-1, 1, -0.3], [0.3, -0.3, 1]])
    factor = square_root(correlation)
    assert factor.shape == (3, 2)
    assert factor @ factor.T == pytest.approx(correlation)


def test_roots_of_smooth_flat_and_stepped_functions():
    def function(x, index):
        return np.choose(
            index, [2 - np.exp(x), np.ones_like(x), np.where(x < 1.5, np.inf, -np.inf)]
        )

    roots = falling_roots(function, np.zeros(3), np.ones(3), (-4, 4), 1e-9)
    assert roots == pytest.approx([np.log(2), 4, 1.5], abs=1e-8)


def test_a_million_tiny_probabilities_keep_their_digits():
    assert any_of(np.full(10**6, 1e-18)) == pytest.approx(1e-12, rel=1e-11, abs=0)
