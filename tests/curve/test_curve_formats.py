"""Raw and Touchstone files, and damaged files of every kind."""

import random
import subprocess
import warnings

import numpy as np
import pytest

from netopt.curve import read_curve, read_frequencies, read_traces
from netopt.errors import InputError, InputWarning

TWO_PORT = "! a\n# MHz S MA R 50\n1 .1 0 2 90 .3 0 .4 0 ! b\n2 .1 0 2 90 .3 0 .4 0\n1 1 .2 9 .1\n"
VERSION_2 = "[Version] 2.0\n# Hz Z RI R 50\n[Number of Ports] {}\n{}\n[Network Data]\n{}\n[End]"


def ltspice_raw(values, flags="", encoding="utf-16-le"):
    header = (
        f"Title: x\nPlotname: AC Analysis\nFlags: complex {flags}\nNo. Variables: 2\n"
        "No. Points: 4\nVariables:\n\t0\tfrequency\tfrequency\n\t1\tV(a)\tvoltage\nBinary:\n"
    )
    return header.encode(encoding) + np.array(values, dtype="<c16").tobytes()


@pytest.mark.parametrize("filetype", ["ascii", "binary"])
def test_ngspice_raw_files_match_the_closed_form(tmp_path, filetype):
    (tmp_path / "rc.cir").write_text(
        f"rc\nV1 in 0 AC 2\nR1 in out 1k\nC1 out 0 1u\n.control\nset filetype={filetype}\n"
        "set appendwrite\nop\nwrite rc.raw\nac dec 3 10 10k\n"
        "write rc.raw v(in) v(out) vdb(out) vp(out)\nwrdata rc.txt v(out)\nquit\n.endc\n.end\n"
    )
    subprocess.run(["ngspice", "-b", "rc.cir"], cwd=tmp_path, check=True, capture_output=True)
    source, _, decibels = read_traces(tmp_path / "rc.raw")
    expected = 1 / (1 + 2j * np.pi * source.frequency_hz * 1e-3)
    assert read_curve(tmp_path / "rc.raw", "V(out)/V(in)").response == pytest.approx(expected)
    assert decibels.magnitude == pytest.approx(2 * np.abs(expected))
    written = read_curve(tmp_path / "rc.txt", columns="hz,re,im")
    assert written.response == pytest.approx(2 * expected)


@pytest.mark.parametrize("encoding", ["utf-16-le", "cp1252"])
@pytest.mark.parametrize("flags", ["stepped", "stepped FastAccess"])
def test_a_stepped_ltspice_file_gives_a_trace_for_each_step(tmp_path, encoding, flags):
    points = np.array([[1, 1j], [2, 2j], [1, 3j], [2, 4j]])
    data = ltspice_raw(points.T if "Fast" in flags else points, flags, encoding)
    (path := tmp_path / "a.raw").write_bytes(data)
    assert read_curve(path, "V(a) step 2").response == pytest.approx([3j, 4j])
    assert read_frequencies(path).tolist() == [1, 2]
    path.write_bytes(data[:-8])
    with pytest.raises(InputError, match="ends before its 4 points"):
        read_traces(path)


@pytest.mark.parametrize(
    ("text", "trace", "frequencies", "response"),
    [
        (TWO_PORT, "S21", [1e6, 2e6], 2j),
        ("#\n1 2 90", "S11", [1e9], 2j),
        ("# khz s db r 50\n1,5 -20,0 180", "S11", [1500], -0.1),
        ("# Hz S RI R 75\n1 0.5 0", "Z", [1], 225),
        ("# Hz Z RI R 50\n1 2 0", "Z11", [1], 100),
        ("# Hz S RI\n1 1 0 2 0 3 0\n4 0 5 0 6 0\n7 0 8 0 9 0", "S21", [1], 4),
        (VERSION_2.format(2, "[Two-Port Data Order] 12_21", "1 1 0 2 0\n3 0 4 0"), "Z21", [1], 3),
        (VERSION_2.format(3, "[Matrix Format] Lower", "1" + " 1 0 2 0" * 3), "Z31", [1], 2),
    ],
)
def test_touchstone_files_follow_the_standard(tmp_path, text, trace, frequencies, response):
    (tmp_path / "a.snp").write_text(text)
    curve = read_curve(tmp_path / "a.snp", trace)
    assert curve.frequency_hz.tolist() == frequencies
    assert curve.response == pytest.approx([response] * len(frequencies))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO_PORT, '--trace "S21"'),
        ("1 2 3", "no option line"),
        ("# Hz S RI\n1 2 3\n2 3", ":2: this point has 5 numbers"),
        (VERSION_2.format(2, "", "1 1 0 2 0 3 0 4 0"), "does not tell S21 from S12"),
        (VERSION_2.format(1, "[Number of Frequencies] 2", "1 1 0"), "but states 2"),
    ],
)
def test_an_unclear_touchstone_file_is_refused(tmp_path, text, message):
    (tmp_path / "a.s2p").write_text(text)
    with pytest.raises(InputError, match=message):
        read_curve(tmp_path / "a.s2p")


def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path):
    samples = [
        TWO_PORT.encode(),
        VERSION_2.format(1, "[Reference]\n50", "1 1 0").encode(),
        ltspice_raw([[1, 1j], [2, 2j], [1, 3j], [2, 4j]], encoding="ascii"),
        b"Freq.\tV(a)\nStep Information: R=1\n1.0\t(1dB,2\xb0)\n2.0\t(1dB,2\xb0)\n",
        b"#,f,Vin,Vout,Gain,phase\n#,kHz,V,mV,dB,deg\n1,1,2,3,4,5\n2,2,2,3,4,5\nEND",
        b"f;1;2;3\nre;1;2;3\nim;1;2;3",
    ]
    generator, outcomes = random.Random(0), set()
    for _ in range(1500):
        data = bytearray(generator.choice(samples))
        for _ in range(generator.randint(1, 3)):
            at = generator.randrange(len(data))
            data[at : at + generator.randint(0, 4)] = [generator.choice(b"\n\t ,;#-019e(\xff")]
        (tmp_path / "c").write_bytes(data)
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            try:
                outcomes.add(bool(read_traces(tmp_path / "c")))
            except InputError as error:
                outcomes.add(error.where.file)
    assert outcomes == {True, str(tmp_path / "c")}
