from hypothesis import HealthCheck, settings

from tests.support.network import install_guard

install_guard()

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile("seeded")


def pytest_configure(config):
    """A test that is about a warning says so. This is not in pyproject.toml, which is read before coverage starts."""
    config.addinivalue_line("filterwarnings", "ignore::rti_edi.model.errors.RtiWarning")
