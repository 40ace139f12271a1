"""The former name of `Model`, until its last importers have moved to `protocols`."""

from regreport.models.protocols import Model

FittedModel = Model
