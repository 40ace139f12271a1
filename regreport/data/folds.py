"""Designs for cross-validation, in which the rows that are held out have no say in the columns."""

from regreport.arrays import Ints, Mask
from regreport.data.build import build_design
from regreport.data.design import Design
from regreport.data.prepare import Dataset
from regreport.spec.keys import ModelOptions


def fold_design(dataset: Dataset, model: ModelOptions, design: Design, training: Ints | Mask) -> Design:
    """Rebuild the design of `model` with the knots, means and extremes of its `training` cases alone.

    The result has all of the design's cases, so `subset` gives both the training part and the part that is
    held out. Levels stay those of the whole design: one that the fold lacks makes an aliased column.
    """
    counted = dataset.all_rows.index.get_indexer(design.rows.index[training])
    rebuilt = build_design(dataset.over(dataset.columns.frame, counted), model)[0]
    if rebuilt.n == design.n:
        return rebuilt
    return rebuilt.subset(rebuilt.rows.index.isin(design.rows.index))
