"""The checks in service: supports, soil, deflections and cracks."""
