"""The warnings and the advice that go with a result."""
