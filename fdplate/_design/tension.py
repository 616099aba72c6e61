"""The direct tension that a face takes across its joints, as rows of a design table."""

from dataclasses import replace
from functools import partial

from fdplate._design import walls
from fdplate._design.envelopes import Loadings, remembered
from fdplate._design.rows import FORCE, Row
from fdplate._design.setting_out import SettingOut


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """For each joint and each side of it that has a face to pull: the peak, the mean and the total."""
    joints = [wall for wall in set_out.plan.walls if wall.joint]
    profiles = [profile for wall in joints for profile in walls.tension_profiles(set_out, groups[0].first, wall)]
    if not profiles:
        return []
    read, found = remembered(partial(walls.read_along, profiles)), []
    for group in groups:
        for profile, bounds in zip(profiles, group.bounds(read), strict=True):
            for row in walls.rows_of(group, profile, bounds):
                total = row.mean._per(1 / profile.length, FORCE)
                found.append(replace(row, values={**row.values, "total": total}))
    return found
