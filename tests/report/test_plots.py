import numpy as np
import pytest

import netopt

RC = "RC\nV1 in 0 AC 1 PULSE(0 1 0 1n 1n 1 2)\nR1 in out 1k\nC1 out 0 1u\nRl out 0 1G"


def panels(figure):
    return {axes.get_ylabel(): axes for axes in figure.axes}


def design_line(axes):
    return next(line for line in axes.lines if line.get_gid() == "design-0").get_data()


def fit(*goals, **settings):
    parts = {"R1": {"values": "1k"}}
    return netopt.fit(
        netopt.Study(netlist=RC, output="v(out)", parts=parts, goals=goals, **settings)
    )


def test_every_panel_of_a_bode_plot_matches_its_closed_form(fitted):
    def response(frequency_hz, tau=3300 * 100e-9):
        return 1 / (1 + 2j * np.pi * frequency_hz * tau)

    def decibels(*arguments):
        return 20 * np.log10(abs(response(*arguments)))

    shown = panels(netopt.plot(fitted[0]))
    expected = {
        "gain, dB": decibels,
        "phase, °": lambda f: np.angle(response(f), deg=True),
        "residual, dB": lambda f: decibels(f) - decibels(f, 1 / (2 * np.pi * 500)),
        "margin, dB": lambda f: np.where((f >= 1e4) & (f <= 2e4), -20 - decibels(f), np.nan),
    }
    for label, form in expected.items():
        x, y = design_line(shown[label])
        np.testing.assert_allclose(y, form(x), atol=1e-9)
    band = next(c for c in shown["gain, dB"].collections if c.get_gid()).get_paths()[0].vertices
    assert band[:, 1].min() == pytest.approx(decibels(2e4, 1.1 * 330e-6), abs=0.01)  # E12 is 10%


def test_delay_and_transients_have_their_panels():
    times = np.linspace(0, 5e-3, 50)
    result = fit(
        {"band": [0, 100], "max_phase": 1},
        {"band": [1, 100], "max_delay": "2m"},
        {"waveform": (times, 1 - np.exp(-times / 1e-3))},
        {"transient": "20m", "max_settling": "5m"},
    )
    shown = panels(netopt.plot(result))
    f, delay = design_line(shown["delay, s"])
    np.testing.assert_allclose(delay, 1e-3 / (1 + (2e-3 * np.pi * f) ** 2), rtol=1e-4)
    assert abs(design_line(shown["residual, V"])[1]).max() < 1e-3
    t, beyond = design_line(shown["beyond the final value, %"])
    np.testing.assert_allclose(beyond, -100 * np.exp(-t / 1e-3), atol=0.1)


def test_each_corner_has_a_curve_and_one_frequency_is_enough():
    result = fit({"match": {"frequency_hz": [100], "gain_db": [-3]}}, corners={"Rl": ["1k", "1G"]})
    lines = panels(netopt.plot(result))["gain, dB"].lines
    assert sum(line.get_gid() == "design-0" for line in lines) == 2


def test_the_bars_give_the_effect_of_one_per_cent():
    result = fit({"match": {"frequency_hz": [1e6], "gain_db": [-70]}})
    (bar,) = netopt.plot(result, kind="sensitivities").axes[0].patches
    assert bar.get_height() == pytest.approx(20 * np.log10(1.01))


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xm"), ("a.pdf", b"%PDF")]
)
def test_a_curve_is_saved_in_the_format_of_its_name(tmp_path, name, start):
    netopt.plot(netopt.Curve([0, 10, 100], [1, 1, 0]), tmp_path / name)
    assert (tmp_path / name).read_bytes()[:4] == start


@pytest.mark.parametrize(
    ("options", "message"),
    [({"path": "a.txt"}, "png, svg or pdf"), ({"kind": "convergance"}, "mean 'convergence'")],
)
def test_what_cannot_be_plotted_is_refused(fitted, options, message):
    with pytest.raises(netopt.InputError, match=message):
        netopt.plot(fitted[0], **options)


def test_a_result_is_a_table_in_a_notebook_even_without_its_files(fitted):
    html = netopt.load(fitted[1] / "out")._repr_html_()
    assert "<td class=words>R1</td><td>10k</td><td class=stressed>3.3k</td>" in html
