"""A plant's campaigns fit into its hours."""

import numpy as np

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    data, plan, horizon = auditor.data, auditor.plan, auditor.data.plants["horizon"]
    at_stages = auditor.batches * data.operations["time"] / np.maximum(auditor.out_of_phase, 1)[:, None, :]
    hours = at_stages.max(axis=2, initial=0.0)
    used = hours.sum(axis=1)
    stated, share = (auditor.gather(plan.plants, {"plant": data.plants}, each) for each in ("hours", "utilisation"))
    auditor.equal("stated_hours", auditor.gather(plan.production, data.production.index, "hours"), hours)
    auditor.equal("stated_hours", stated, used)
    auditor.equal("stated_hours", share, np.where(horizon > 0, used / horizon, 0.0))
    auditor.at_most("horizon", used, horizon)
