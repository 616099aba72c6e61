"""The codes by their names in a model."""

from types import ModuleType

from fdplate._codes import aci, ec2

CODES: dict[str, ModuleType] = {"EC2": ec2, "ACI": aci}
