"""xdist workers that are forked from a warm process, since a cold one spends a second on imports.

They are real processes, with xdist's own protocol. Only the way in which they start differs.
"""

import multiprocessing
import os
import sys

from execnet import gateway_io
from execnet.gateway_base import Popen2IO

CAN_FORK = "forkserver" in multiprocessing.get_all_start_methods()
if CAN_FORK:  # pytester would unload these after each run, and the warm process with them
    import multiprocessing.forkserver
    import multiprocessing.popen_forkserver


class ForkedWorker(Popen2IO):
    """Stands in for the `python -c` process that execnet would start."""

    def __init__(self, arguments, execmodel):
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(["tests.warm_up"])
        (its_input, ours_out), (ours_in, its_output) = context.Pipe(False), context.Pipe(False)
        with its_input, ours_out, ours_in, its_output:
            state = (its_input, its_output, dict(os.environ))
            self._process = context.Process(target=_serve, args=state)
            self._process.start()
            outfile = os.fdopen(os.dup(ours_out.fileno()), "wb")
            super().__init__(outfile, os.fdopen(os.dup(ours_in.fileno()), "rb"), execmodel)

    def wait(self):
        self._process.join()
        return self._process.exitcode

    def kill(self):
        self._process.kill()


def _serve(its_input, its_output, environment):
    os.environ.clear()
    os.environ.update(environment)
    with its_input, its_output:
        os.dup2(its_input.fileno(), 0)
        os.dup2(its_output.fileno(), 1)
    sys.stdin, sys.stdout = os.fdopen(0, closefd=False), os.fdopen(1, "w", 1, closefd=False)
    sys.dont_write_bytecode = True
    exec(gateway_io.popen_bootstrapline, {"__name__": "__main__"})
