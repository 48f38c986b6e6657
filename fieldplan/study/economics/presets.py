"""Named sets of figures from Bittencourt's 1997 thesis, in the dollars of that time."""

from __future__ import annotations

from typing import Any

PRESETS: dict[str, dict[str, Any]] = {
    # Table 3.1.
    "typical": {
        "discount_rate": "10 %",
        "prices": {"oil": "15 USD/bbl"},
        "costs": {
            "oil_handling": "1 USD/bbl",
            "water_handling": "1 USD/bbl",
            "insurance": "12,500 USD/month",
            "producer": "5,000 USD/month",
            "injector": "5,000 USD/month",
            "drilling_days": "100 days",
            "rig_day_rate": "70,000 USD/day",
            # The table's drilling cost for each well and month, which it lists beside the rig's rate.
            "support_and_supervision": "1.4 MM USD/month",
            "rig_mobilization": "1 MM USD",
            "platform": "100 MM USD",
            "wells_per_platform": 15,
            "facilities": {"oil": "400 USD/bpd"},
        },
    },
    # Table 6.3, with the rules of section 6.1.
    "offshore": {
        "discount_rate": "10 %",
        "prices": {"oil": "18 USD/bbl", "gas": "2 USD/Mscf"},
        "costs": {
            "oil_handling": "1 USD/bbl",
            # A tenth of oil's, by equation 6.8.
            "water_handling": "0.1 USD/bbl",
            # The table's water price. No equation sells water, so it is taken as bought.
            "water_injection": "1 USD/bbl",
            "producer": "5,000 USD/month",
            "injector": "1,500 USD/month",
            "royalty": "5 %",
            # The intangible cost already holds the rig's days of drilling, by equation 6.11.
            "well": "7.5 MM USD",
            "rig_standby_rate": "70,000 USD/day",
            "tubulars": "255,000 USD",
            "horizontal_factor": 1.5,
            "rig_mobilization": "1 MM USD",
            "platform": "250 MM USD",
            "pipelines": {"oil": {"cost": "45 MM USD"}},
            "facilities": {"oil": "70 MM USD"},
        },
        "payment_plans": {},
    },
}


def overlay(preset: object, given: object) -> object:
    """`given` over `preset`, section by section. A key that is given as null is taken out."""
    if not isinstance(preset, dict) or not isinstance(given, dict):
        return given
    merged = preset | {key: overlay(preset.get(key), value) for key, value in given.items()}
    return {key: value for key, value in merged.items() if value is not None or key not in preset}
