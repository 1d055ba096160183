import pytest

import netopt


@pytest.mark.parametrize("name", netopt.examples())
def test_an_example_copied_out_improves_on_its_netlist_and_ngspice_agrees(name, tmp_path):
    result = netopt.verify(netopt.fit(netopt.copy_example(name, tmp_path), designs=2))
    assert result.best.meets_limits
    assert not result.best.unstable
    assert result.best.error <= result.start.error / 5
    assert result.verification.ngspice_error == pytest.approx(result.best.error, abs=1e-5)
    assert netopt.plot(result).axes
