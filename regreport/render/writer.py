"""Renders templates for one study, with the variables that all of them may use."""

from functools import cached_property
from typing import Any

from jinja2 import Template
from jinja2.environment import TemplateModule
from markupsafe import Markup

from regreport.passes.study import Outcome, Record, Study
from regreport.pipeline import PASSES
from regreport.render.environment import environment, phrases
from regreport.render.filters import plain_text
from regreport.render.labels import Labeller
from regreport.render.overrides import BUNDLED, blamed_on, own_folder
from regreport.render.provenance import data_of, run_of
from regreport.resources import defaults
from regreport.sections.decisions import Decisions
from regreport.sections.settings import is_full, most_panels
from regreport.verdict.finding import Finding


class PassRecords:
    """`passes.NAME` in a template: the pass's record, or none if it was skipped or failed."""

    def __init__(self, study: Study) -> None:
        self._study = study

    def __getitem__(self, name: str) -> Record | None:
        return self._study.get(PASSES[name]) if name in PASSES else None


def reason_in_words(outcome: Outcome[Record]) -> str | None:
    return phrases("passes")["reasons"][outcome.reason] if outcome.status == "skipped" else outcome.reason


class Writer:
    def __init__(self, study: Study) -> None:
        spec, has_model = study.spec, study.spec.model is not None
        self.study = study
        self.run, self.data = run_of(study), data_of(study)
        self._overrides = own_folder(study.loaded)
        self.jinja = environment(self._overrides)
        # Macros share this one mapping, so each sees those that were defined after it.
        self.variables: dict[str, Any] = {
            **self.jinja.globals,
            "spec": spec,
            "run": self.run,
            "group": study.context.group,
            "data": self.data,
            "design": study.design if has_model else None,
            "model": study.model if has_model else None,
            "passes": PassRecords(study),
            "decided": Decisions(study),
            "status": lambda name: study.outcome(PASSES[name]).status,
            "reason": lambda name: reason_in_words(study.outcome(PASSES[name])),
            "pass_title": lambda name: phrases("passes")["titles"].get(name, name.replace("_", " ")),
            "label": Labeller(study.table.labels | spec.labels, study.dataset.all_rows.columns),
            "case_label": str,
            "show_values": "values" not in spec.report.withhold,
            "threshold": spec.threshold,
            "settings": defaults()["report"],
            "full": is_full(study),
            "most_panels": most_panels(study),
            "wording": self.wording,
            # A report's Document replaces these. Outside one there is no section to point to.
            "has_section": lambda name: False,
            "section_ref": lambda name: "",
        }
        self._modules: dict[str, TemplateModule] = {}
        self.share_macros("macros/words.html.j2")
        if has_model:
            for name in ("generic", *study.model.templates):
                self.share_macros(f"models/{name}.html.j2")

    def has_template(self, name: str) -> bool:
        return name in self._template_names

    @cached_property
    def _template_names(self) -> frozenset[str]:
        return frozenset(self.jinja.list_templates())

    def template(self, name: str) -> Template:
        is_text = not name.endswith(".html.j2")
        return (environment(self._overrides, is_text=True) if is_text else self.jinja).get_template(name)

    def render(self, name: str, /, **more: object) -> Markup:
        with blamed_on(self._overrides):
            return Markup(self.template(name).render(self.variables | more).strip())

    def module(self, name: str) -> TemplateModule:
        """A template's macros."""
        if name not in self._modules:
            with blamed_on(self._overrides):
                module = self.template(name).make_module(self.variables, shared=True)
            if self._overrides and self.has_template(bundled := f"{BUNDLED}/{name}"):
                # A replacement inherits the macros that it does not define.
                vars(module).update(vars(self.module(bundled)) | vars(module))
            self._modules[name] = module
        return self._modules[name]

    def share_macros(self, name: str) -> None:
        """Makes a template's macros variables of every other, in place of any of the same name."""
        self.variables |= {
            key: value for key, value in vars(self.module(name)).items() if not key.startswith("_")
        }

    def wording(self, finding: Finding) -> TemplateModule:
        """The macros `title` and `body` for this kind of finding."""
        return self.module(f"findings/{finding.topic}.html.j2")

    def title_of(self, finding: Finding) -> str:
        with blamed_on(self._overrides):
            return plain_text(self.wording(finding).title(finding))  # type: ignore[attr-defined]
