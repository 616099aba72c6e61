"""The direct tension that a face takes across its joints, as rows of a design table."""

from dataclasses import replace

from fdplate._design_values import walls
from fdplate._design_values.envelopes import Loadings
from fdplate._design_values.rows import FORCE, Row
from fdplate._design_values.setting_out import SettingOut
from fdplate._design_values.wall_lines import across_joint


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The rows for each joint, and each side of it that has a face to pull: the peak, the mean and the total."""
    joints = [wall for wall in set_out.plan.walls if wall.joint]
    lines, table = [line for wall in joints for line in across_joint(set_out, groups[0].first, wall)], []
    for group, line, bounds in walls.enveloped(lines, groups):
        for row in walls.rows_of(group, line, bounds):
            total = row.mean._per(1 / line.length, FORCE)
            table.append(replace(row, values={**row.values, "total": total}))
    return table
