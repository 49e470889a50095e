import gc

from hypothesis import HealthCheck, settings

# Seeded and without deadlines: the same examples on every run, however busy the machine is.
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=100,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collection_finish():
    # Else the collector searches all that is loaded, which pyprofibus asks of it for every master.
    gc.freeze()
