"""The categories of a record. Sources' labels are mapped onto these, so a respelt label is no change."""

from django.db.models import TextChoices

UNKNOWN = "unknown"
OTHER = "other"

PHMSA = "phmsa"
PHMSA_2002 = "phmsa-2002"
SYNTHETIC = "synthetic"
MANUAL = "manual"


class ReviewStatus(TextChoices):
    PENDING = "pending"
    APPROVED = "approved"
    REJECTED = "rejected"
    WITHDRAWN = "withdrawn"


class System(TextChoices):
    """The table that a source files a report in. A report number is unique only within its source and system."""

    LIQUID = "liquid"
    GAS_TRANSMISSION = "gas-transmission", "Gas transmission"
    GAS_DISTRIBUTION = "gas-distribution", "Gas distribution"
    GAS_GATHERING = "gas-gathering", "Gas gathering"
    LIQUID_GATHERING = "liquid-gathering", "Liquid gathering"
    MIXED = "mixed"


class Commodity(TextChoices):
    CO2 = "co2", "CO2"
    CRUDE_OIL = "crude-oil", "Crude oil"
    NATURAL_GAS = "natural-gas", "Natural gas"
    REFINED_PRODUCT = "refined-product", "Refined product"
    HVL = "hvl", "Highly volatile liquid"
    BIOFUEL = "biofuel"
    HYDROGEN = "hydrogen"
    OTHER = "other"
    UNKNOWN = "unknown"


class Item(TextChoices):
    PIPE = "pipe"
    WELD = "weld"
    VALVE = "valve"
    OTHER = "other"
    UNKNOWN = "unknown"


class SystemPart(TextChoices):
    PIPELINE = "pipeline", "The line itself"
    STATION = "station", "Station or terminal"
    STORAGE = "storage"
    PLATFORM = "platform"
    MAIN = "main", "Distribution main"
    SERVICE = "service", "Service line or meter"
    OTHER = "other"
    UNKNOWN = "unknown"


class Function(TextChoices):
    TRANSMISSION = "transmission"
    GATHERING = "gathering"
    DISTRIBUTION = "distribution"
    STORAGE = "storage"
    OTHER = "other"
    UNKNOWN = "unknown"


class Material(TextChoices):
    STEEL = "steel"
    PLASTIC = "plastic"
    OTHER = "other"
    UNKNOWN = "unknown"


class Cause(TextChoices):
    CORROSION = "corrosion"
    EXCAVATION = "excavation", "Excavation or third party"
    OUTSIDE_FORCE = "outside-force", "Other outside force"
    NATURAL_FORCE = "natural-force", "Natural force"
    MATERIAL = "material", "Material or weld"
    EQUIPMENT = "equipment"
    OPERATION = "operation", "Incorrect operation"
    OTHER = "other"
    UNKNOWN = "unknown"


class ReleaseType(TextChoices):
    LEAK = "leak"
    PUNCTURE = "puncture"
    RUPTURE = "rupture"
    OVERFLOW = "overflow"
    OTHER = "other"
    UNKNOWN = "unknown"


class Evidence(TextChoices):
    """What is known of the hole. A cohort's sizing rule turns it into a size."""

    MEASURED = "measured"
    PINHOLE = "pinhole"
    CRACK = "crack"
    SIZE_CLASS = "size-class", "Size class"
    FULL_BORE = "full-bore", "Full bore"
    UNKNOWN = "unknown"


class ValveType(TextChoices):
    MANUAL = "manual"
    AUTOMATIC = "automatic"
    REMOTE = "remote"
    CHECK = "check"
    UNKNOWN = "unknown"
