"""Cheap estimates of what each remedy would add to a fit, so that only the promising ones are fitted."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from regreport.arrays import Floats
from regreport.verdict.remedies.base import NO_REMEDIES, Fault, Remedies, Remedy, one_of
from regreport.verdict.remedies.cases import SetAside
from regreport.verdict.remedies.errors import VarianceFunction
from regreport.verdict.remedies.response import ResponsePower
from regreport.verdict.remedies.terms import Curve, NewColumns, Operand, Product, curves, new_columns
from regreport.verdict.scorers.gaussian.fit import GaussianFit, lag_correlation
from regreport.verdict.scorers.gaussian.outliers import outlier_deviance, penalty_by_count
from regreport.verdict.scorers.gaussian.problem import GaussianProblem
from regreport.verdict.search.candidates import Candidates
from regreport.verdict.settings import setting

# With more candidates than these, a rough first pass picks the ones to screen.
_MOST_CURVES = 4
_MOST_PRODUCTS = 20

# A remedy, and the deviance that it is expected to save beyond its penalty.
Prospect = tuple[float, Remedy]


@dataclass
class GaussianScreen:
    problem: GaussianProblem
    candidates: Candidates
    _bases: dict[Remedy, Floats] = field(default_factory=dict)

    def prospects(self, fault: Fault, remedies: Remedies, fit: GaussianFit) -> list[Prospect]:
        """Return the prospects for one fault, the best first."""
        screen = {
            "nonlinearity": self._curves,
            "missing_interaction": self._products,
            "omitted_variable": self._omitted,
            "response_scale": self._scales,
            "unequal_variance": self._spreads,
            "autocorrelation": self._correlation,
            "outliers": self._outliers,
            "non_normal": self._shape,
        }[fault]
        return sorted((each for each in screen(remedies, fit) if each[1] not in remedies), reverse=True)

    def _curves(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        forms: dict[str, list[Curve]] = {}
        for curve in curves(self.candidates.of("nonlinearity")):
            forms.setdefault(curve.predictor, []).append(curve)
        curved = {curve.predictor: curve for curve in sorted(curves(remedies))}
        straight = sorted(set(forms) - set(curved))
        if len(straight) > _MOST_CURVES:
            score = np.zeros(self.problem.data.n)
            score[fit.basis.kept] = fit.score / fit.score.std()
            straight.sort(key=lambda name: -self._bend(forms[name], score))
        for name in [*curved, *straight[:_MOST_CURVES]]:
            own = [j for j, owner in enumerate(fit.basis.owners) if owner == name]
            # Each form replaces the predictor's present columns, which alone reach these directions.
            freed = np.linalg.qr(fit.inverse_cholesky.T @ fit.basis.r_inverse[own].T)[0]
            refund = self.candidates.penalty(curved[name]) if name in curved else 0.0
            drops = _deviance_drops(fit, [self._basis(remedy) for remedy in forms[name]], freed)
            for remedy, drop in zip(forms[name], drops, strict=True):
                yield drop + refund - self.candidates.penalty(remedy), remedy

    def _bend(self, forms: list[Curve], score: Floats) -> float:
        """Return a rough estimate of the best surplus among a predictor's polynomials and splines."""
        return max(
            float(np.sum((score @ self._basis(form)) ** 2)) - self.candidates.penalty(form) for form in forms
        )

    def _basis(self, remedy: NewColumns) -> Floats:
        if remedy not in self._bases:
            columns = self.problem.weighted(remedy.columns(self.problem.data, NO_REMEDIES))
            self._bases[remedy] = np.linalg.qr(columns)[0].astype(float, order="F")
        return self._bases[remedy]

    def _products(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        problem = self.problem
        products = [remedy for remedy in self.candidates.products if remedy not in remedies]
        if len(products) > _MOST_PRODUCTS:
            products = self._likeliest(products, remedies, fit)
        blocks = [problem.weighted(remedy.columns(problem.data, remedies)) for remedy in products]
        for remedy, block, drop in zip(products, blocks, _deviance_drops(fit, blocks), strict=True):
            yield drop - self.candidates.product_penalty(block.shape[1]), remedy

    def _likeliest(self, products: list[Product], remedies: Remedies, fit: GaussianFit) -> list[Product]:
        """Score all pairs at once, as if their products were unrelated to the model's columns."""
        problem = self.problem
        blocks = [
            Operand(problem.data, name, remedies).columns[fit.basis.kept] for name in problem.data.predictors
        ]
        x = np.hstack(blocks)
        scores = ((x.T * fit.score) @ x) ** 2 / np.maximum((x * x).T @ (x * x), 1e-300) / fit.score.var() - 1
        starts = np.cumsum([0] + [block.shape[1] for block in blocks[:-1]])
        scores = np.add.reduceat(np.add.reduceat(scores, starts, axis=0), starts, axis=1)
        place = {name: j for j, name in enumerate(problem.data.predictors)}
        ranked = sorted(products, key=lambda r: -scores[place[r.first], place[r.second]])
        return ranked[:_MOST_PRODUCTS]

    def _omitted(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        offers = new_columns(self.candidates.of("omitted_variable"))
        refunds = {each.slot: self.candidates.penalty(each) for each in remedies if each in offers}
        for remedy, drop in zip(
            offers, _deviance_drops(fit, [self._basis(each) for each in offers]), strict=True
        ):
            yield drop + refunds.get(remedy.slot, 0) - self.candidates.penalty(remedy), remedy

    def _scales(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        present = one_of(remedies, ResponsePower)
        refund = self.candidates.penalty(present) if present else 0.0
        for remedy in self.candidates.of_kind(ResponsePower):
            y = fit.whiten(self.problem.response(remedy))
            residual = y - fit.q @ (fit.q.T @ y)
            drop = fit.df * np.log(fit.mse * fit.df / max(float(residual @ residual), 1e-300))
            yield drop + refund - self.candidates.penalty(remedy), remedy

    def _spreads(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        offers, kept = self.candidates.of_kind(VarianceFunction), fit.basis.kept
        if fit.shape is None:
            scores = fit.residual[kept] ** 2 / np.mean(fit.residual[kept] ** 2) - 1
        else:
            scores = fit.score * fit.standardized - 1
        for remedy in offers:
            columns = self.problem.spread_columns(remedy, fit.y - fit.residual)
            if columns is not None:
                columns = columns[kept] - columns[kept].mean(axis=0)
                drop = _explained(columns.T @ columns, columns.T @ scores) / np.clip(scores.var(), 0.1, 2)
                # In a small sample the score test falls well short of the likelihood ratio.
                yield 1.5 * drop - self.candidates.penalty(remedy), remedy

    def _correlation(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        for remedy in self.candidates.of("autocorrelation"):
            yield (
                -1.5 * len(fit.whitened_residual) * np.log1p(-(lag_correlation(fit) ** 2))
                - self.candidates.penalty(remedy),
                remedy,
            )

    def _shape(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        skewness, kurtosis = moments(fit.whitened_residual)
        # Light tails do no harm, so they count for nothing.
        drop = len(fit.whitened_residual) * (skewness**2 / 6 + max(kurtosis, 0) ** 2 / 24)
        for remedy in self.candidates.of("non_normal"):
            yield 1.5 * drop - self.candidates.penalty(remedy), remedy

    def _outliers(self, remedies: Remedies, fit: GaussianFit) -> Iterator[Prospect]:
        """Yield the best numbers of the worst cases to set aside, were the others to stay where they are."""
        n = self.problem.data.n
        most = int(min(setting("most_outlying") * n, (n - fit.q.shape[1] - 1) // 2))
        if most < 1:
            return
        worst = np.argsort(-np.abs(fit.studentized_residual), kind="stable")
        squares, counts = fit.studentized_residual[worst] ** 2, np.arange(most + 1)
        df = n - fit.q.shape[1] - counts
        left = np.cumsum(squares[::-1])[::-1][: most + 1] * df / (n - counts)
        variance = np.maximum(left / df, 1e-300)
        deviance = df * (np.log(2 * np.pi * variance) + 1)
        deviance[1:] += np.cumsum(
            outlier_deviance(fit.studentized_residual[worst[:most]], np.sqrt(variance[1:]))
        )
        deviance[1:] += penalty_by_count(
            self.problem.data, self.candidates.thresholds.alpha("outliers"), counts[1:]
        )
        now = deviance[min(n - len(fit.whitened_residual), most)]
        # The best count may reach into the tails of the bulk, so the widest gap short of it is tried too.
        best = 1 + int(np.argmin(deviance[1:]))
        gaps = squares[: best - 1] / np.maximum(squares[1:best], 1e-300)
        for count in {best, 1 + int(np.argmax(gaps)) if best > 1 else min(2, most)}:
            yield now - deviance[count], SetAside.of(worst[:count])


def moments(residual: Floats) -> tuple[float, float]:
    """Return the skewness and the excess kurtosis."""
    z = (residual - residual.mean()) / (residual.std() or 1)
    return float(np.mean(z * z * z)), float(np.mean((z * z) ** 2) - 3)


def _deviance_drops(fit: GaussianFit, blocks: list[Floats], freed: Floats | None = None) -> list[float]:
    """Return the deviance saved by adding each block, once the `freed` directions are taken out."""
    if not blocks:
        return []
    # Least squares on this residual is one step of scoring, whatever the shape of the errors.
    scale = (
        np.sqrt(fit.mse) if fit.shape is None else np.exp(fit.shape.log_scale.mean()) / np.mean(fit.score**2)
    )
    residual = scale * (fit.score - fit.q @ (fit.q.T @ fit.score))
    columns = fit.whiten(np.hstack(blocks))
    columns /= np.maximum(np.sqrt(np.einsum("ij,ij->j", columns, columns)), 1e-300)
    inside, scores = fit.q.T @ columns, columns.T @ residual
    sse = before = float(residual @ residual)
    if freed is not None:
        effects = fit.q.T @ fit.whiten(fit.y) + (0 if fit.shape is None else fit.shape.change)
        lost, overlap = freed.T @ effects, freed.T @ inside
        sse, scores, inside = sse + float(lost @ lost), scores + overlap.T @ lost, inside - freed @ overlap
    drops, start = [], 0
    for block in blocks:
        part = slice(start, start := start + block.shape[1])
        gram = columns[:, part].T @ columns[:, part] - inside[:, part].T @ inside[:, part]
        after = max(sse - _explained(gram, scores[part], 1e-11), 1e-15 * sse)
        drops.append(float((fit.df - block.shape[1] / 2) * np.log(before / after)))
    return drops


def _explained(gram: Floats, scores: Floats, negligible: float = 0.0) -> float:
    """Return the sum of squares that columns with these cross-products explain."""
    if len(scores) == 1:
        return float(scores[0] ** 2 / gram[0, 0]) if gram[0, 0] > negligible else 0.0
    sizes, directions = np.linalg.eigh(gram)
    real = sizes > max(negligible, 1e-12 * sizes[-1])
    return float(np.sum((scores @ directions[:, real]) ** 2 / sizes[real]))
