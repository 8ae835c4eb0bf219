"""What every command that lists plans does with them: files first, and then the text."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

from pmedian_opt.cli import console, wording
from pmedian_opt.cli.inputs import Inputs
from pmedian_opt.cli.outputs import OUTCOMES, PAGES, Outputs, layered
from pmedian_opt.model.errors import check_whole

if TYPE_CHECKING:
    from pmedian_opt.model.instance import Instance
    from pmedian_opt.report.wording import Answer


@dataclass
class Delivery:
    files: Outputs
    output: list[str] | None
    report: str | None
    plan: int | None
    assignments: str | None
    as_json: bool

    def read(self, inputs: Inputs, quiet: bool) -> "Instance":
        """Refuse the outputs that would fail, before any work, and read the instance."""
        from pmedian_opt.report import assignments, geopackage, require_plotting

        self.files.claim(self.output or (), OUTCOMES)
        self.files.claim([self.assignments], assignments.ASSIGNMENTS)
        self.files.claim([self.report], PAGES)
        if self.report is not None:
            require_plotting()
        if self.plan is not None:
            check_whole("--plan", self.plan, 1)
        instance = inputs.read(quiet)
        geopackage.check(instance, self.output or ())
        if self.assignments is not None:
            assignments.check_assignments(instance, self.assignments)
        wording.introduce(instance, self.as_json)
        return instance

    def hand_over(
        self,
        instance: "Instance",
        answer: "Answer",
        blocks: Callable[["Instance", Any, int | None], list[str]],
    ) -> None:
        from pmedian_opt.model.questions import for_curve, settled
        from pmedian_opt.report import export_assignments, write_report

        files, plan, instance = self.files, self.plan, settled(instance, answer.least)
        instance = for_curve(instance, getattr(answer, "against", None))
        # Files come before the table: a pager that waits for its reader must not hold them up.
        files.save(answer, self.output)
        if plan is None and (self.assignments or layered(self.output) or len(answer.points) == 1):
            plan = 1
        if plan is not None and files.has_plan(answer, plan):
            files.save_plan(answer, plan, self.output)
        else:
            plan = None
        if plan is not None and self.assignments is not None:
            writer = partial(
                export_assignments, instance, answer.points[plan - 1].sites, source=answer
            )
            files.write(self.assignments, writer, f"the assignments of plan {plan}")
        if self.report is not None:
            files.write(self.report, partial(write_report, answer), "the report")

        if self.as_json:
            console.notes(wording.new_notes(instance, answer), self.as_json)
            console.say_json(answer.to_dict())
        else:
            wording.show(blocks(instance, answer, plan))
        files.finish(self.as_json)
