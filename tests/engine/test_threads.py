import extremal_accessor as ea
from extremal_accessor.engine.threads import thread_count


def test_blocks_may_end_in_any_order():
    default = thread_count()
    first, second = ea.set_threads(5), ea.set_threads(7)  # as two threads would
    first.__exit__()
    assert thread_count() == 7
    second.__exit__()
    assert thread_count() == default
