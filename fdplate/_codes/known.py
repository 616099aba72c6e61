"""The codes by their names in a model."""

from types import ModuleType

from fdplate._codes import aci, aci_service, ec2, ec2_service

CODES: dict[str, ModuleType] = {"EC2": ec2, "ACI": aci}
IN_SERVICE: dict[str, ModuleType] = {"EC2": ec2_service, "ACI": aci_service}
