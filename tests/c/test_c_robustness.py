"""The C library under threads, forks and random calls."""

from fuzz import c_calls
from support import build, isolated, native


def test_threads_share_handles_and_children_of_a_fork_use_them(tmp_path):
    source, flags = build.ROOT / "tests/c/programs/sharing.c", native.linking(build.BUILD_DIR)
    assert native.run(native.compile_program(source, tmp_path / "x", *flags, "-lpthread")) == "ok\n"


def call_at_random():
    fuzzer = c_calls.Fuzzer()
    faults = [fault for seed in range(4000) for fault in fuzzer.call(seed)]
    assert not faults, "\n".join(faults)
    assert len(fuzzer.successes) > 0.85 * len(fuzzer.signatures)


def test_random_calls_give_a_sound_result_or_an_error():
    isolated.run(call_at_random)
