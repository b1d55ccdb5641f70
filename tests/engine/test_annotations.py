"""What a user asks of the scheduler for the reading tasks holds for our copies of them too."""

import dask
import pytest
from distributed import Client
from support import assert_same, call, cube, quiet

X = cube(lat=1, lon=2, gaps=False)
METHODS = ["auto", "standardize", "cluster_stats", "coincidence"]
FAILED = set()


def fail_once(block, block_id=None):
    if block_id not in FAILED:
        FAILED.add(block_id)
        raise OSError("the file could not be read")
    return block


def annotated(**annotations):
    chunks = X.chunk(time=150).data
    with dask.annotate(**annotations):
        return X.copy(data=chunks.map_blocks(fail_once, meta=chunks))


def layers_that_read(method, data):
    with dask.config.set({"array.chunk-size": "4kB"}):
        layers = call(data, method).__dask_graph__().layers.values()
    return [x for x in layers if any("fail_once" in str(key) for key in x)]


@quiet
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("retries", [3, lambda key: key[1] % 4])
def test_every_copy_keeps_its_retries_and_priority(method, retries):
    layers = layers_that_read(method, annotated(retries=retries, priority=-2))
    assert len(layers) > 1
    for layer in layers:
        assert layer.annotations["retries"] in (3, retries) and layer.annotations["priority"] == -2


@quiet
def test_tasks_for_an_executor_are_not_copied():
    assert len(layers_that_read("auto", annotated(executor="io"))) == 1


@quiet
@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS[:2])
def test_a_read_that_fails_once_is_tried_again(method):
    FAILED.clear()
    options = {"processes": False, "host": "127.0.0.1", "protocol": "tcp"}
    settings = {"array.chunk-size": "4kB", "optimization.fuse.active": False}
    with Client(n_workers=1, dashboard_address=None, **options), dask.config.set(settings):
        assert_same(call(annotated(retries=3), method), call(X, method))
    assert len(FAILED) == 10
