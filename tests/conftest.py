import os

import pytest
from hypothesis import HealthCheck, settings

import rti_edi.ledger.store  # noqa: F401  Its decoders must be built from the real date class, not from freezegun's.
from rti_edi.codec.edi import interchange
from tests.support.network import install_guard
from tools.postgres_server import Server, programs

install_guard()
# Which path reads a small EDI file must not depend on how many tests ran before.
interchange.FILES_BEFORE_COMPILING = 10**9
# No test may use the developer's own ledger, or the database settings that libpq reads from the environment.
for name in [name for name in os.environ if name == "RTI_EDI_LEDGER" or name.startswith("PG")]:
    del os.environ[name]

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("seeded"), derandomize=False, max_examples=2000)
settings.load_profile("seeded")


def pytest_configure(config):
    """A test that is about a warning says so. This is not in pyproject.toml, which is read before coverage starts."""
    config.addinivalue_line("filterwarnings", "ignore::rti_edi.model.errors.RtiWarning")


def pytest_addoption(parser):
    parser.addoption("--require-postgres", action="store_true", help="Fail, and do not skip, without PostgreSQL.")


@pytest.fixture(scope="session")
def postgres(request):
    """A PostgreSQL server of this test process's own."""
    if not programs():
        give_up = pytest.fail if request.config.getoption("--require-postgres") else pytest.skip
        give_up("PostgreSQL's initdb is not installed")
    with Server() as server:
        yield server
