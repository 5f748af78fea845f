"""What a model costs on an emulated chip."""

from fogkit.cli.text.layout import aligned
from fogkit.reporting import tables
from fogkit_hostsim.profiling import METHOD, Profile


def profile(result: Profile) -> str:
    return profiles([result])


def profiles(results: list[Profile]) -> str:
    hardest = [
        ("Cycles, most found on any input", *(f"{one.cycles_hardest:,}" for one in results)),
        ("  on", *(one.hardest_input for one in results)),
        (
            "Mismatches on the hardest inputs",
            *(f"{one.hardest.mismatches:,} in {one.hardest.windows:,} windows" for one in results),
        ),
    ]
    return "\n".join([*aligned([*tables.profile_rows(results), *hardest]), METHOD])
