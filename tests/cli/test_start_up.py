import subprocess
import sys

import pytest

from tests.support.cases import SHIPPED

# Everything that the commands do round their one solve, which is replaced.
SCRIPT = """
import sys, slotcoax
from slotcoax.cli.app import main

def stop(*_, **__):
    import slotcoax.report.summaries, slotcoax.report.terminal
    sys.exit(print(sorted({"matplotlib", "scipy.stats", "ezdxf", "meshio"} & set(sys.modules))))

slotcoax.solve_antenna and slotcoax.optimize_coupler
slotcoax.solve_antenna = slotcoax.optimize_coupler = stop
main()
"""


@pytest.mark.slow
@pytest.mark.parametrize(("command", "case"), [("antenna", "antenna.toml"), ("optimize", "sharp.toml")])
def test_a_command_that_writes_no_file_loads_no_slow_library_that_it_does_not_need(command, case):
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT, command, SHIPPED / case], text=True)
    assert printed.strip() == "[]"
