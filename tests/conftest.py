import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny and the workers many

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60)
settings.load_profile("seeded")
