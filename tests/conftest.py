from hypothesis import settings

# Property tests are seeded, so a failure always comes back.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
